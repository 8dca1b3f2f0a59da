"""Finds the run or the instrument that a person means."""

from difflib import get_close_matches

from schemas.errors import CrossfloatError
from schemas.fields import name_key
from schemas.settings import Lab
from warehouse.database import Database

_SHORTEST_ID = 6


def stored_path(database: Database, typed: str) -> str | None:
    """Finds a file as the store spells it. Windows ignores the case of letters, so another case counts too."""
    path: str | None = database.value(
        """
        select source_path from record.files
        where lower(source_path) in (lower($path), 'runs/' || lower($path))
        order by source_path not in ($path, 'runs/' || $path), not present, file_id desc
        limit 1
        """,
        path=typed.replace("\\", "/").removeprefix("./"),
    )
    return path


def one_run(database: Database, candidates: str, run: str, what: str = "run") -> str:
    """`candidates` is a query for run_id and file_id; `run` is an id, its beginning, or a path."""
    matches = database.rows(
        f"""
        with placed as (select file_id from record.files where source_path = $path)
        select run_id, bool_or(present), bool_and(coalesce(file_id < (select max(file_id) from placed), false))
        from ({candidates}) join record.files using (file_id)
        where file_id in (from placed) or (length($run) >= {_SHORTEST_ID} and starts_with(run_id, lower($run)))
        group by run_id order by run_id
        """,
        path=stored_path(database, run),
        run=run,
    )
    ids: list[str] = [run_id for run_id, present, _ in matches if present] or [run_id for run_id, *_ in matches]
    if not ids:
        raise CrossfloatError(
            f'there is no {what} "{run}": give a run id from the view `runs`, or a file such as runs/2025/a.csv '
            "that a night has accepted. The view `quarantine` lists those that it has refused"
        )
    if all(overwritten for *_, overwritten in matches):
        raise CrossfloatError(
            f'what "{run}" last held is no {what}. If you mean an earlier content, give its id: {", ".join(ids)}'
        )
    if len(ids) > 1:
        raise CrossfloatError(f'"{run}" is more than one {what}: give one of {", ".join(ids)}')
    return ids[0]


def _holder_with_other_prose(database: Database, run_id: str, path: str | None) -> str | None:
    holder: str | None = database.value(
        """
        select holder.source_path
        from record.live_sheets as holder
        join record.current_runs using (evaluation_id, run_id)
        join record.live_sheets as named using (run_id)
        where run_id = $run_id and named.source_path = $path and named.present
            and named.content_id = holder.content_id and named.prose_id <> holder.prose_id
        """,
        run_id=run_id,
        path=path,
    )
    return holder


def current_run(database: Database, run: str) -> str:
    """Whoever names a file expects its words on the certificate, so one whose words are not the run's is refused."""
    run_id = one_run(database, "select run_id, file_id from record.live_sheets where accepted", run, "current run")
    if holder := _holder_with_other_prose(database, run_id, stored_path(database, run)):
        raise CrossfloatError(
            f'"{run}" holds the same run as {holder}, with other remarks or particulars. Those of {holder} would be '
            "printed: remove that file if this one is right, and run the night"
        )
    return run_id


def instrument_name(database: Database, name: str, lab: Lab) -> str:
    names: dict[str, str] = dict(database.rows("select instrument_key, instrument from record.names where in_use"))
    key = lab.aliases.get(name_key(name), name_key(name))
    if key not in names:
        near = get_close_matches(key, names, n=1)
        advice = f'did you mean "{names[near[0]]}"?' if near else "the view `instruments` lists them"
        raise CrossfloatError(f'there is no instrument "{name}": {advice}')
    return names[key]
