from dataclasses import replace

from tests.support.cases.hull import priced


def test_the_hull_prices_stand_beside_the_marginal_ones(render):
    case, result = priced()
    page = render(case, result)
    cards = [card.get("id") for card in page.iter("section")]
    assert cards[cards.index("prices") :][:3] == ["prices", "convex-hull-prices", "uplift"]
    assert "168.00" in "".join(page.find(".//section[@id='uplift']").itertext())
    assert render(case, replace(result, convex_hull=None)).find(".//section[@id='uplift']") is None
