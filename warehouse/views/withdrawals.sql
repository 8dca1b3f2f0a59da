select distinct run_id, reason, withdrawn_at, reinstated_at, reinstated_reason from record.withdrawals
