with files as (
    select distinct number, null::integer as year, issued_on, unnest([file_stem || '.pdf', file_stem || '.xml']) as file_name,
        unnest([pdf_sha256, dcc_sha256]) as sha256
    from record.issued
    union all
    select number, null, cancelled_on, file_name, sha256 from record.cancellations
    union all
    select null, null, written_on, file_name, sha256 from record.recall_files
    union all
    select null, year, cast(written_at as date), file_name, sha256 from record.reviews
)

select files.*, content from files join record.blobs on source_sha256 = sha256
