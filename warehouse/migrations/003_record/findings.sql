-- A finding keeps what its sentence was made from. Earlier formats kept the sentence alone, so it is taken apart here.
alter table record.findings add column field varchar;
alter table record.findings add column name varchar;
alter table record.findings add column fact varchar;
alter table record.findings add column "values" varchar;

-- A sentence was a fact, and clauses after a colon or a semicolon. Those that quote a key or give an order were advice.
create temporary table former_findings as
with clauses as (
    select code, message, string_split(regexp_replace(message, '([:;]) ', '\1' || chr(31), 'g'), chr(31)) as clauses
    from (select distinct code, message from record.findings)
),

facts as (
    select code, message, array_to_string(
        [clauses[1]] || [
            clause for clause in clauses[2:]
            if not regexp_matches(clause, '"|lab\.toml|instruments\.csv|^(check|give|add|state|set|mend|put)\b')
        ], ' '
    ) as fact
    from clauses
)

select
    code,
    message,
    case when code in ('not_used', 'unknown_key', 'unknown_column')
        then nullif(regexp_extract(message, '^The (?:key |column )?"([^"]+)"', 1), '')
    end as field,
    regexp_replace(rtrim(replace(fact, '"', ''), ':;'), '^B12', 'The long-term stability (B12)') as fact
from facts;

update record.findings as findings set field = former.field, fact = former.fact
from former_findings as former
where former.code = findings.code and former.message = findings.message;

drop table former_findings;

-- A certificate asks for this one by its name.
update record.findings set name = 'certified_value_prevails'
where code = 'not_used' and regexp_matches(message, '^The "[^"]+" is not used where .* gives its own$');

-- The view record.outdated asks for this finding by its name.
update record.findings set name = 'reference_span_assumed' where starts_with(message, '"% FS" in');
