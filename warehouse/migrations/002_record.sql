alter table record.nights add column traceback varchar;

-- No logic depends on the wording of a fault. The codes are listed in schemas/errors.py.
alter table record.faults add column code varchar default 'invalid';
alter table record.faults add column traceback varchar;
update record.faults set code = 'internal_error'
where starts_with(message, 'crossfloat failed on this run') or starts_with(message, 'a result in ');

alter table record.drift_failures add column traceback varchar;
