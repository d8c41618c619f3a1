"""Users' text and numbers, as they are shown."""

import pickle

import pytest

import pbr_core as pbr
from pbr_core.figures.style import to_json
from pbr_core.figures.weight_charts import asset_labels
from pbr_core.text import for_markdown, for_plotly, percent, share, with_signs_kept


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("**a** $b$", r"\*\*a\*\* \$b\$"),
        ("see www.x.com", "see ` www.x.com `"),
        ("![](http://x/`)", "`` ![](http://x/`) ``"),
    ],
)
def test_markdown_is_disarmed(text, shown):
    assert for_markdown(text) == shown


def test_plotly_and_script_markup_is_disarmed():
    assert for_plotly("<b>%{x}$") == "&#60;b&#62;&#37;{x}&#36;"
    assert to_json(["</script>", float("nan")]) == r'["\u003c/script>",null]'


def test_long_names_that_begin_alike_stay_apart():
    assert len(set(asset_labels(["x" * 30 + "a", "x" * 30 + "b"]))) == 2


def test_rounding_never_hides_a_sign_or_a_case():
    assert [percent(-1e-9), percent(-0.0123), share(0.001), share(0.999)] == ["0.00%", "−1.23%", "under 1%", "over 99%"]


def test_an_error_keeps_its_cause_and_its_remedy_apart_even_across_processes():
    with pytest.raises(pbr.PBRError) as refusal:
        pbr.solve(pbr.market().sample(50)[["KO"]])
    error = pickle.loads(pickle.dumps(refusal.value))
    assert (error.cause, error.remedy) == ("A portfolio needs at least 2 assets, and there is 1.", "Add more.")
    assert str(error) == f"{error.cause} {error.remedy}"


def test_a_sign_stays_with_its_sum_in_a_table():
    kept = '<span style="white-space: nowrap">−$1,598</span>'
    assert with_signs_kept("<td>−$1,598 a year</td>") == f"<td>{kept} a year</td>"
