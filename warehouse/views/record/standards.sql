-- record.names again, for a view's second name. The grouping changes no row, but without it DuckDB 2.0 gives one name
-- for the other in an analyst's union of that view with itself.
select instrument_key, min(instrument) as instrument from record.names group by instrument_key
