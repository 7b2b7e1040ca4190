"""Writing the customers to mail."""

import codecs
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from xlplan.history.read.files.table import Texts
from xlplan.model.problem import Ints
from xlplan.report.key_codes import Codes


def _inert(texts: Texts) -> Texts:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return pc.replace_substring_regex(texts, r"^([-=+@\t\r])", r"'\1")


def write_mail_file(
    path: Path, ids: Texts, keys: Codes, segment: Ints, drop: Ints, days: Sequence[date]
) -> None:
    """One row per id, segment and drop. Drop 0 is a name held out; `days` are by drop."""
    segments = keys.segments
    every = range(len(segments.labels))
    codes = [keys.of_house(s, d - 1) for s in every for d in range(len(days))]
    labels = {
        "segment": [segments.name(s) for s in every],
        **dict(
            zip(
                ("recency", "frequency", "monetary"),
                zip(*segments.labels, strict=True),
                strict=True,
            )
        ),
    }
    table = pa.table(
        {
            "customer_id": _inert(ids),
            **{name: _inert(pa.array(texts)).take(segment) for name, texts in labels.items()},
            "drop": drop,
            "key_code": pa.array(codes).take(segment.astype(np.int64) * len(days) + drop),
            "date": pa.array([day.isoformat() for day in days]).take(drop),
        }
    )
    texts = (table["customer_id"], pa.array(segments.classes))
    with path.open("wb") as file:
        # Excel needs the mark to read accents, but some programs stumble over it.
        if any(pc.all(pc.string_is_ascii(column)).as_py() is False for column in texts):
            file.write(codecs.BOM_UTF8)
        file.write(",".join(table.column_names).encode() + b"\n")
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def alphabetical(ids: Texts) -> Ints:
    """Each id's place in text order, which does not depend on the order of the file's rows."""
    return np.asarray(pc.rank(ids, tiebreaker="first").to_numpy(), dtype=np.intp)
