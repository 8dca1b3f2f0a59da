select run_id, reason, withdrawn_at, reinstated_at, reinstated_reason,
    min(source_path) filter (where content_id is not null) as source_path
from record.withdrawals
left join record.files using (source_sha256)
group by run_id, reason, withdrawn_at, reinstated_at, reinstated_reason
