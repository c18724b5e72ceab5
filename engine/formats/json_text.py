"""JSON without its traps: repeated keys, deep nesting, huge numbers and half characters are refused."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from engine.formats.reading import Reading
from engine.model import limits
from engine.model.problems import CaseError, Problem

DEEPEST = 40
MOST_CONTAINERS = 10_000_000
_CHUNK = 1_000_000
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def parse_json(text: str, file: str | None = None) -> Any:
    """NaN and Infinity pass, so that validation can name their row and field."""
    if len(text) > DEEPEST and _too_deep(text):
        raise CaseError(Problem(f"the JSON is nested deeper than the limit of {DEEPEST} levels", file))
    if text.count("[") + text.count("{") > MOST_CONTAINERS:
        raise CaseError(Problem(f"the JSON holds more than the limit of {MOST_CONTAINERS:,} lists and objects", file))
    repeated: list[Problem] = []
    counts = Reading(file or "the JSON")
    most_bids = min(text.count('"direction"'), text.count('"price"'))
    counts.check_counts(bids=most_bids)
    auctions: Counter[tuple[str, str]] = Counter()

    def checked(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if most_bids > limits.BIDS_IN_AUCTION and "direction" in found and "price" in found:
            auction = str(found.get("product", "mfrr")), str(found.get("start"))
            auctions[auction] += 1
            counts.check_counts(in_auction=auctions[auction])
        if len(found) < len(pairs):
            row = f"id {found['id'][:60]}" if isinstance(found.get("id"), str) else None
            twice = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
            repeated.extend(Problem("this key is given twice; keep one", file, row, _shown(key)) for key in twice)
        return found

    try:
        document = json.loads(text, object_pairs_hook=checked)
    except json.JSONDecodeError as error:
        raise CaseError(Problem(_syntax_fault(error), file, f"line {error.lineno}, column {error.colno}")) from None
    except CaseError:
        raise
    except ValueError:
        raise CaseError(Problem("the JSON holds a number with thousands of digits", file)) from None
    except RecursionError:
        raise CaseError(Problem(f"the JSON is nested deeper than the limit of {DEEPEST} levels", file)) from None
    if _SURROGATE.search(text):
        try:
            json.dumps(document, ensure_ascii=False).encode()
        except UnicodeEncodeError as error:
            near = _shown(error.object[max(error.start - 30, 0) : error.end])
            raise CaseError(Problem(f"the text at {near} holds half of a Unicode character", file)) from None
    if repeated:
        raise CaseError(repeated)
    return document


def _shown(text: str) -> str:
    return text[:60].encode(errors="backslashreplace").decode()


def _too_deep(text: str) -> bool:
    """Counts brackets outside strings, a chunk at a time, before the parser builds anything."""
    depth = quotes = 0
    plain = text.replace("\\\\", "").replace('\\"', "") if "\\" in text else text
    for offset in range(0, len(plain), _CHUNK):
        marks = plain[offset : offset + _CHUNK].encode(errors="replace").translate(None, _NOT_MARKS)
        codes = np.frombuffer(marks, np.uint8)
        is_quote = codes == ord('"')
        outside = (np.cumsum(is_quote, dtype=np.int32) + quotes) % 2 == 0
        brackets = codes[outside & ~is_quote]
        depths = depth + np.cumsum(np.where((brackets == ord("[")) | (brackets == ord("{")), 1, -1))
        if len(depths) and depths.max() > DEEPEST:
            return True
        depth, quotes = int(depths[-1]) if len(depths) else depth, (quotes + int(is_quote.sum())) % 2
    return False


_NOT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))


def _syntax_fault(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 200].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "the JSON ends too early; the file seems cut off"
    if error.msg == "Extra data":
        return "more follows the end of the JSON document; a file holds one case, so split a .jsonl file by lines"
    if rest[0] in "}]" and error.doc[: error.pos].rstrip().endswith(","):
        return "this is not valid JSON: remove the comma before the closing bracket"
    if rest.startswith(("//", "/*", "#")):
        return "this is not valid JSON: it allows no comments"
    return f"this is not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {rest[:20]!r}"
