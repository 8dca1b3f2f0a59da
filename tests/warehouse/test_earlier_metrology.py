"""What 0.4.0 stored of tolerances, scopes and methods is told as outdated, or else gains its details."""

import duckdb

from tests.support import rebuild
from tests.views.given import pick, rows_of, table
from warehouse.store import store_path


def test_results_that_are_now_evaluated_otherwise_are_outdated():
    """Each even evaluation is like the one before it, but was right."""
    given = {
        "record.nights": table("night_id, program_version, command, status", (1, "0.4.0", "run", "finished")),
        "record.evaluations": table("evaluation_id, night_id", *((number, 1) for number in range(1, 17))),
        "record.run_keys": table(
            "evaluation_id, key, value",
            (1, "permissible error", "4 mbar"),
            (2, "permissible error", "0.5 % FS"),
            (3, "calibration reading", "500 g"),
            (4, "calibration reading", "500 g"),
            (4, "force zero", "0.01 g"),
            (14, "permissible error", "0.04 mA"),
        ),
        "record.manometer_results": table(
            "evaluation_id, signal_unit, characteristic, conformity",
            (1, "bar", "nominal", "pass"),
            (2, "bar", "nominal", "pass"),
            (13, "mA", "square root", "pass"),
            (14, "mA", "nominal", "pass"),
        ),
        "record.findings": table(
            "evaluation_id, code",
            (5, "extrapolated"),
            (6, "extrapolated"),
            (11, "outside_scope"),
            (12, "cmc_applied"),
        ),
        "record.run_references": table("evaluation_id, role", (5, "divider"), (6, "balance")),
        "record.generated_pressure_points": table(
            "evaluation_id, piston_range, conformity",
            (7, "low", None),
            (7, "high", None),
            (8, "low", None),
            (15, None, "pass"),
            (16, None, None),
        ),
        "record.manometer_points": table(
            "evaluation_id, repeatability_deviation_pa, reproducibility_pa", (9, 1.0, 2.0), (10, 1.0, None)
        ),
    }
    outdated = set(pick(rows_of("record.outdated", given), "evaluation_id, program_version"))
    assert outdated == {(number, "0.4.0") for number in range(1, 17, 2)}


def test_a_stored_result_gains_its_details_and_is_not_superseded(lab):
    lab.add("cg17-1a-basic").night()
    with duckdb.connect(store_path(lab.folder)) as store:
        store.execute(
            """
            update record.manometer_results set guide = null;
            update record.manometer_points set uncertainty_from = null, outside_scope = null,
                outside_certified_range = null, is_largest = null, is_decisive = null, deviation_of_span = null
            """
        )
    rebuild(lab.folder)
    assert lab.rows("select evaluation_id, guide from record.manometer_results") == [(1, "EURAMET cg-17")]
    assert lab.rows("select distinct uncertainty_from from manometer_points") == [("guide's floor",)]
