from overread.core.scan import Rhythm
from overread.core.spans import SpanKind
from overread.evaluation.record import RecordScore
from overread.evaluation.results import summarise
from overread.evaluation.rhythm import rhythm_pair
from tests.evaluation.labellings import RATE_HZ, labelling, score


def rhythm_results(pairs, mix=None):
    scores = {str(number): RecordScore(rhythm=pair) for number, pair in enumerate(pairs)}
    return summarise(scores, mix)["rhythm"]


def test_gross_figures_pool_beats_and_leave_paced_records_apart():
    results = summarise({"a": score("SSS", "SSS"), "b": score("S", "N"), "c": score("/S", "/N")})
    assert (results["gross"]["records"], results["gross"]["s"]["se"]) == (2, 75.0)
    assert (results["paced"]["records"], results["paced"]["s"]["se"]) == (1, 0.0)
    assert results["records"]["b"]["s"]["ppv"] is None
    assert results["gross"]["matrix"]["S"] == {"N": 1, "S": 3, "V": 0, "F": 0, "Q": 0, "-": 0}


def test_af_is_scored_only_in_a_set_that_labels_rhythms():
    unlabelled = score("N", labelling("N", [(SpanKind.AF, 0, 60)]))
    labelled = score(labelling("N", rhythms=[("(N", 0, 60)]), "N")
    assert "af_episodes" not in summarise({"a": unlabelled})["gross"]
    assert summarise({"a": unlabelled, "b": labelled})["gross"]["af_episodes"]["ppv"] == 0


def test_paced_and_undetermined_ecgs_are_in_the_truth_table_but_not_the_tallies():
    pairs = [("sinus", "sinus")] * 3 + [("sinus", "paced"), ("paced", "sinus")]
    results = rhythm_results([*pairs, ("sinus", "undetermined"), ("undetermined", "sinus")])
    assert (results["records"], results["tallied"], results["discordance"]) == (7, 4, 25.0)
    assert results["matrix"]["sinus"]["undetermined"] == results["matrix"]["paced"]["sinus"] == 1
    assert (results["classes"]["sinus"]["se"], results["classes"]["sinus"]["ppv"]) == (75.0, 100.0)


def test_a_mix_reweights_predictivity_and_discordance():
    pairs = [("sinus", "sinus"), ("sinus", "flutter"), ("flutter", "flutter")]
    results = rhythm_results(pairs, {"sinus": 90, "flutter": 5})
    assert results["classes"]["flutter"]["ppv"] == 10.0
    assert results["discordance"] == round(100 * 45 / 95, 2)


def test_the_challenges_normal_class_is_sinus_rhythm_without_ectopy():
    def called(rhythm, symbols):
        return rhythm_pair("N", rhythm, labelling(symbols), RATE_HZ)[1]

    assert called(Rhythm.SINUS, "NNNN") == "N"
    assert called(Rhythm.SINUS, "NNVN") == called(Rhythm.SINUS, "N.N.N") == "O"
    assert called(Rhythm.FIBRILLATION, "NNNN") == "A"
    assert called(Rhythm.UNREADABLE, "") == "~"
