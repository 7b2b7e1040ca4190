"""Dated and shared key codes mean the same for good, too."""

from datetime import date
from itertools import count
from types import SimpleNamespace

import pytest

from tests.inputs.test_key_codes import coded, meaning, plan
from tests.support.plans import changed, errors, read, row
from xlplan.inputs import schema
from xlplan.inputs.code_parts import long_mark
from xlplan.inputs.stems import Owner
from xlplan.report.key_codes import Codes, Tracer, UntracedError

DAY = date(2027, 1, 12)
LIST, SEGMENT = Owner("list", 0), Owner("segment", 3)


def dated(draft=None, versions=("Big", "Small"), first=date(2027, 1, 1), **settings):
    mailings = [
        row(mailing="Spring", version=version, in_home_date=DAY, response_index=1 - n / 2)
        for n, version in enumerate(versions)
    ]
    settings = row(first_campaign_starts=first, campaigns=1, campaigns_per_year=1, **settings)
    return changed(draft or plan(), settings, mailings=mailings)


def cells(*quantities, piece=1, kind="segment"):
    return [
        SimpleNamespace(owner=Owner(kind, n), campaign=0, piece=piece, quantity=quantity)
        for n, quantity in enumerate(quantities)
    ]


def test_the_codes_in_print_never_change():
    codes = Codes(read(dated(smallest_key_code=100)))
    assert codes.of(LIST, 0, 1) == "LR87RX7-270112ZJ"
    assert codes.held_out(SEGMENT, 0, 2) == "HGXPVPV-270112M4D0"
    assert set(codes.printed(cells(5, 5)).values()) == {"SR7MZPF-270112ZJ"}


@pytest.mark.parametrize("own", [(), ("12", "X-1D1")])
def test_a_dated_code_gives_its_owner_and_piece(own):
    inputs = read(dated(coded(coded(plan(), schema.LISTS, *own), schema.SEGMENTS, *["HOT"])))
    codes, tracer = Codes(inputs), Tracer.of(inputs)
    for owner in inputs.stems.printed:
        traced = tracer.trace(codes.of(owner, 0, 2).lower())
        assert traced == ((owner,), None, DAY, ("Spring", "Small", DAY, 0.5, (0, 2)))
        assert tracer.trace(codes.held_out(owner, 0, 2)) == traced._replace(drop=0)


def test_a_dated_code_outlives_its_year_and_its_mailing():
    code = Codes(read(dated())).of(SEGMENT, 0, 2)
    next_year = Tracer.of(read(dated(first=date(2028, 1, 1))))
    assert next_year.trace(code).piece == ("Spring", "Small", DAY, 0.5, None)
    moved = changed(dated(), mailings=row(in_home_date=date(2027, 1, 19)))
    assert Tracer.of(read(moved)).trace(code).piece == ("Spring", "Small", DAY, 0.5, None)
    assert Tracer.of(read(dated(versions=["Big"]))).trace(code) == ((SEGMENT,), None, DAY, None)


def test_two_pieces_never_share_a_code():
    start = long_mark("Spring", "Big")[:2]
    twin = next(f"V{n}" for n in count() if long_mark("Spring", f"V{n}").startswith(start))
    inputs = read(dated(versions=("Big", twin)))
    traced = [Tracer.of(inputs).trace(Codes(inputs).of(LIST, 0, piece)) for piece in (1, 2)]
    assert [one.piece.version for one in traced] == ["Big", twin]
    with pytest.raises(UntracedError, match="could be of Spring Big or of Spring V"):
        Tracer.of(inputs).trace(Codes(read(dated())).of(LIST, 0, 1))


def test_an_own_code_may_not_look_like_anothers_dated_one():
    (message,) = errors(coded(plan(), schema.LISTS, "X1", "X1-270112BC"))
    assert "would also mean A" in message


def groups(draft, placed):
    inputs = read(draft)
    printed = set(Codes(inputs).printed(placed).values())
    return sorted([o.number for o in Tracer.of(inputs).trace(code).owners] for code in printed)


def test_small_cells_share_within_a_band_and_piece():
    draft = dated(smallest_key_code=100)
    assert groups(draft, cells(60, 100, 60, 5, 60, 60, 60, 60)) == [[0, 2, 3], [1], [4, 5], [6, 7]]
    assert groups(draft, cells(5, 500, 500, 500, 5)) == [[0], [1], [2], [3], [4]]
    assert groups(draft, cells(5, 500) + cells(500, 5, piece=2)) == [[0], [0], [1], [1]]
    assert groups(draft, cells(5, 5, kind="list")) == [[0], [1]]
    assert groups(coded(draft, schema.SEGMENTS, "HOT"), cells(5, 5, 5)) == [[0], [1, 2]]
    assert groups(dated(), cells(5, 5)) == [[0], [1]]
    assert groups(changed(plan(), row(smallest_key_code=100)), cells(5, 5)) == [[0, 1]]


def test_a_shared_code_needs_no_record_and_is_never_misread():
    before = read(dated(smallest_key_code=100))
    code = min(Codes(before).printed(cells(5, 0, 0, 5)).values(), key=lambda code: code[0] != "S")
    after = read(dated(plan(classes=("High", "Low"))))
    names = [after.stems.name(owner) for owner in Tracer.of(after).trace(code).owners]
    assert names == ["0-12 months, frequency 1, Low", "0-12 months, frequency 2+, High"]
    with pytest.raises(UntracedError, match="other segments"):
        Tracer.of(read(dated(plan(bands=("0-24", "25+"))))).trace(code)


def test_results_under_a_shared_code_are_of_all_its_segments():
    draft = changed(plan(), row(smallest_key_code=100))
    (code,) = set(Codes(read(draft)).printed(cells(5, 5)).values())
    assert meaning(draft, code) == (("0-12", "1", "Low"), ("0-12", "1", "High"), 1)
