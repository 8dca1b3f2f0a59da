-- One row per event and run, with how far its recall has come. This is the only place that says whether one is open.
-- closed_on is the day of the cancellation, amendment, letter or decision.
with runs as materialized (
    select recall_runs.*, numbers.certificate_number, people.customer
    from record.recall_runs as recall_runs
    left join record.people as people using (evaluation_id)
    left join record.certificate_numbers as numbers using (run_id)
),

cancellations as (
    select run_id, max(cancelled_on) as cancelled_on
    from record.cancellations join record.issued using (number)
    anti join record.certificate_numbers using (run_id)
    group by run_id
),

letters as (
    select reference_key, to_date, run_id, min(written_on) as written_on
    from record.informed_runs join record.recall_files using (file_name)
    group by reference_key, to_date, run_id
),

-- A decision on a certificate covers only the doubts that a night had found by its day.
doubted_certificates as (
    select run_id, max(since_date) as doubted_since from record.doubt_dates join record.issued using (number)
    group by run_id
),

-- A decision is on what failed, or on the instrument that was calibrated. It covers what was known on its day.
decided as (
    select reference_key, to_date, runs.run_id,
        min(date) filter (where decision = 'customer informed') as informed_on,
        min(date) filter (where decision = 'accept') as accepted_on,
        bool_or(decision = 'accept' and topic = 'impact' and cause <> 'moved') as is_judged_sound
    from (select *, unnest([reference_key, instrument_key]) as subject_key from runs) as runs
    join record.standing_decisions as decisions on decisions.instrument_key = subject_key
    left join record.issued as named on named.number = decisions.certificate and named.run_id = runs.run_id
    left join doubted_certificates on doubted_certificates.run_id = runs.run_id
    where not has_lapsed and date >= greatest(to_date, run_date)
        and (topic = 'impact' or (topic = 'certificate' and subject_key = runs.instrument_key and date >= doubted_since))
        and (decisions.certificate is null or named.number is not null)
        and (decisions.customer is null or lower(trim(decisions.customer)) = lower(trim(runs.customer)))
    group by reference_key, to_date, runs.run_id
),

amendments as (
    select reference_key, to_date, run_id, min(issued_on) as amended_on
    from record.allowed_shifts
    group by reference_key, to_date, run_id
)

select
    -- Only a person can tell what a failed check or failed equipment did to a result, so accepting it ends the doubt.
    runs.* replace (case when is_judged_sound then null else ground end as ground),
    least(written_on, decided.informed_on) as informed_on,
    case
        when cleared then 'cleared'
        when cancelled_on is not null then 'cancelled'
        when amended_on is not null then 'amended'
        when runs.ground is null then 'negligible'
        when written_on is not null or decided.informed_on is not null then 'informed'
        when accepted_on is not null then 'accepted'
        else 'open'
    end as state,
    case state
        when 'cancelled' then cancelled_on
        when 'amended' then amended_on
        when 'informed' then least(written_on, decided.informed_on)
        when 'accepted' then accepted_on
    end as closed_on
from runs
left join cancellations using (run_id)
left join amendments using (reference_key, to_date, run_id)
left join letters using (reference_key, to_date, run_id)
left join decided using (reference_key, to_date, run_id)
