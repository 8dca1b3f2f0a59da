# For a lab that already runs Prefect. docs/operations.md says how to use it.
name: crossfloat
pull: []  # crossfloat is installed where the worker runs

definitions:
  work_pool: &work_pool
    name: crossfloat
    job_variables:
      env:
        DO_NOT_TRACK: "1"

deployments:
  - name: night
    entrypoint: flows.nightly.night_flow
    parameters:
      lab: "{{ $CROSSFLOAT_LAB }}"
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
    concurrency_limit: 1
    work_pool: *work_pool

  - name: review
    entrypoint: flows.review.review_flow
    parameters:
      lab: "{{ $CROSSFLOAT_LAB }}"
    schedules:
      - cron: "0 6 15 1 *"
        timezone: UTC
    work_pool: *work_pool
