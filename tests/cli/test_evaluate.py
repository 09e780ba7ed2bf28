import json
import re
import shutil

import pytest
import typer
from typer.testing import CliRunner

from overread.cli.evaluate import evaluate
from overread.cli.scan import scan
from overread.core.errors import OverreadError
from overread.formats import write_wfdb
from overread.formats.annotations import annotation_bytes
from overread.simulate import AtrialFibrillation, Pattern, Sinus, simulate
from tests.shared_data import data_path

SCRIPTS = {
    "ectopy": [Sinus(20), Pattern("NNNSNNNV", repeat=4), Sinus(10)],
    "af": [AtrialFibrillation(60)],
}


def run(*arguments, command=evaluate):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def results(*arguments, jobs=1):
    outcome = run(*arguments, "--json", "--jobs", jobs)
    assert outcome.exit_code == 0, (outcome.output, outcome.exception)
    return json.loads(outcome.stdout)


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    """Two simulated records, with their truth as both annotations and rhythm labels."""
    folder = tmp_path_factory.mktemp("records")
    for name, script in SCRIPTS.items():
        truth = simulate(script, leads=("II", "V1"))
        write_wfdb(truth.recording, folder, name)
        content = annotation_bytes(truth.beats, truth.spans, truth.recording.sampling_rate_hz)
        (folder / f"{name}.atr").write_bytes(content)
    (folder / "labels.csv").write_text("record,rhythm\nectopy,sinus\naf,fibrillation\n")
    return folder


@pytest.fixture
def editable(records, tmp_path):
    return shutil.copytree(records, tmp_path / "records")


def test_a_reference_scores_perfectly_against_itself(tmp_path):
    mitdb = data_path("mitdb")
    for reference in mitdb.glob("*.atr"):
        shutil.copy(reference, tmp_path / f"{reference.stem}.ovr")
    found = results(mitdb, "--annotations", tmp_path)
    assert (found["gross"]["records"], found["paced"]["records"]) == (22, 2)
    figures = {k: v for k, v in found["gross"].items() if isinstance(v, dict) and "se" in v}
    assert len(figures) == 14
    assert {(figure["se"], figure["ppv"]) for figure in figures.values()} == {(100, 100)}
    assert found["krasteva"]["atrial"] == found["krasteva"]["found"] == 810


def test_records_without_signal_can_be_scored_from_annotations(tmp_path):
    afdb = data_path("afdb")
    shutil.copy(afdb / "00735.atr", tmp_path / "00735.ovr")
    gross = results(afdb, "--annotations", tmp_path, "--records", "00735")["gross"]
    assert gross["matrix"] is None
    assert gross["af_episodes"]["se"] == 100


@pytest.mark.parametrize("method", ["overread", "krasteva"])
def test_a_method_scores_the_same_as_the_files_that_it_writes(records, tmp_path, method):
    run(*records.glob("*.hea"), "--out", tmp_path, "--method", method, command=scan)
    from_files = results(records, "--annotations", tmp_path)
    assert from_files["records"] == results(records, "--method", method)["records"]
    assert from_files["gross"]["qrs"]["se"] > 95
    assert from_files["rhythm"]["records"] == 2


def test_records_scored_in_parallel_give_the_same_result(records):
    assert results(records, "--method", "mark-moody", jobs=2) == results(
        records, "--method", "mark-moody"
    )


@pytest.mark.parametrize("names", [["ectopy", "af"], ["ectopy,af"], ["ectopy", "--records", "af"]])
def test_records_can_be_listed_in_any_usual_way(records, names):
    found = results(records, "--method", "mark-moody", "--records", *names)
    assert list(found["records"]) == ["ectopy", "af"]


def test_reference_positions_leave_only_the_labels_to_get_wrong(records):
    gross = results(records, "--method", "mark-moody", "--beats-from", "atr")["gross"]
    assert (gross["qrs"]["se"], gross["qrs"]["ppv"]) == (100, 100)


def test_the_table_says_what_was_not_assessed(records):
    output = run(records, "--method", "mark-moody", "--jobs", 1).stdout
    assert "not assessed: AF, VF" in output
    assert "V beats" in output
    assert "AF episodes" not in output


def test_a_record_that_fails_is_reported_and_the_rest_are_scored(editable):
    (editable / "af.dat").unlink()
    outcome = run(editable, "--method", "mark-moody", "--json", "--jobs", 1)
    assert outcome.exit_code == 1
    assert "af was not scored" in outcome.stderr
    found = json.loads(outcome.stdout)
    assert (list(found["records"]), list(found["failed"])) == (["ectopy"], ["af"])


def test_chosen_leads_reach_the_method(records):
    outcome = run(records, "--method", "krasteva", "--leads", "V1", "--jobs", 1)
    assert "needs two leads" in outcome.stderr


def test_the_page_shows_each_disagreement_with_both_labels_and_keeps_names_as_text(editable):
    header = editable / "ectopy.hea"
    header.write_text(header.read_text().replace(" V1", " ECG <b>"))
    page = editable / "page.html"
    results(editable, "--method", "mark-moody", "--html", page, "--strips", 1)
    html = page.read_text(encoding="utf-8")
    assert "Rhythm fibrillation called undetermined" in html
    assert "ECG <b>" not in html
    assert '"name":"ECG &lt;b&gt;"' in html

    section = html[html.index("<summary>N called S<span>") :]
    figure = json.loads(re.search('<script type="application/json">(.*?)</script>', section)[1])
    traces = {trace["name"]: trace for trace in figure["data"]}
    (mark,) = (shape for shape in figure["layout"]["shapes"] if shape["xref"] == "x")
    labels = [
        text
        for row in ("Reference", "Scored")
        for time_s, text in zip(traces[row]["x"], traces[row]["text"], strict=True)
        if mark["x0"] < time_s < mark["x1"]
    ]
    assert labels == ["<b>N</b>", "<b>S</b>"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--records", "ectopy", "999"], "has no record 999"),
        (["ectopy"], "use --records ectopy"),
        (["--method", "guess"], "no method 'guess'"),
        (["--method", "artis", "--annotations", "."], "cannot go with --method"),
        (["--annotations", "nowhere"], "nowhere is not a folder"),
        (["--html", "nowhere/page.html"], "in a folder that exists"),
        (["--mix", "sinus=many"], "needs positive counts"),
        (["--mix", "sinos=1"], "no class 'sinos'"),
        (["--without", "spectrum"], "needs --method farrell"),
        (["--method", "farrell", "--without", "luck"], "some of spectrum"),
    ],
)
def test_a_mistaken_command_names_its_mistake(records, arguments, message):
    error = run(records, *arguments).exception
    assert isinstance(error, OverreadError)
    assert message in str(error)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("name,class\n", "needs the columns"),
        ("record,rhythm\naf,AF\n", "record af the rhythm 'AF'"),
    ],
)
def test_a_malformed_labels_file_is_refused(editable, labels, message):
    (editable / "labels.csv").write_text(labels)
    assert message in str(run(editable).exception)


def test_a_folder_without_records_is_refused(tmp_path):
    assert "has no record to score" in str(run(tmp_path).exception)


def test_farrell_is_compared_with_itself_less_an_enhancement():
    arguments = [data_path("resting"), "--method", "farrell", "--without", "spectrum"]
    arguments += ["--records", "JS00925", "00011_hr"]
    found = results(*arguments)
    assert (found["rhythm"]["discordance"], found["without"]["rhythm"]["discordance"]) == (0, 50)
    # Pearson's statistic for 0 of 2 against 1 of 2 is 4/3.
    expected = {"with": 0, "without": 50, "statistic": 1.33, "p": 0.2482}
    assert found["without"]["chi_square"]["discordance"] == expected
    assert "With and without spectrum" in run(*arguments, "--jobs", 1).stdout
