from ruled import case

from mmkp.study import Study


def test_a_study_keeps_the_rules_and_crosses_the_objectives(tmp_path):
    cases = {f"seed {seed}": case(seed) for seed in range(5)}
    assert {bool(known.totals) for known in cases.values()} == {True, False}
    instances = {name: known.instance for name, known in cases.items()}
    report = Study(instances, grid={"objective": ["max-min", "regret"]}).run(tmp_path, jobs=1)
    assert len(report.rows) == 10 and not report.contradictions
    for row in report.rows:
        assert row["value"] == cases[row["instance"]].optimum(row["objective"])
