from engine.model.phrases import counted, first_few, in_prose, price_text


def test_a_price_has_cents_a_true_minus_and_no_negative_zero():
    assert [price_text(price) for price in (1250, -3.5, -0.0)] == ["1,250.00 €/MWh", "−3.50 €/MWh", "0.00 €/MWh"]


def test_only_one_is_singular():
    assert [counted(count, "bid") for count in (0, 1, 1200)] == ["0 bids", "1 bid", "1,200 bids"]
    assert counted(2, "capacity", "capacities") == "2 capacities"


def test_a_long_list_is_cut_and_tells_by_how_much():
    assert first_few("ab", 2) == "a, b"
    assert first_few("abcde", 2, "; ") == "a; b and 3 more"


def test_prose_joins_the_last_name_with_and():
    assert [in_prose(names, 3) for names in ("a", "abc", "abcd")] == ["a", "a, b and c", "a, b and 2 more"]
