"""Seeded damage to text, bytes and nested values."""

import re

WORDS = [
    *("", "0", "-1", "1", "+3", "1e308", "1e-308", "-0", "nan", "inf", "n/a", "#N/A", "9" * 30, "9" * 5000),
    *("0,5", "1.250", "1:30", "99999:59:59", "0:00:02,5", "٣", "²", "1_0", "3600000", "999999999", ".", "-"),
    *("2020-03-02 10:20:32", "0001-01-01 00:00:00", "9999-12-31 23:59:59.9999999", "1970-01-01 00:00:01"),
    *(
        '"',
        "'",
        '""',
        "=1",
        "@@",
        "x@@",
        "|",
        ",",
        ";",
        "\t",
        "\n",
        "\r",
        "\0",
        "\\",
        "\\777",
        "%",
        "%ff",
        "#",
    ),
    *(
        "T3",
        "F7-T3 T3-T5",
        "EEG ",
        "--",
        ":",
        "=",
        "[",
        "]",
        "(",
        "{",
        "}",
        "///",
        "..",
        "/",
        "спайк",
        "\u2028",
    ),
    *("\ud800", "\ufeff", "start", "label", "channel", "type", "null", "true", "1e999", "?"),
]
NUMBERS = [0, 1, 2, 3, -1, 7, 64, 255, 1001, 30_001, 10**5, 10**7, 10**9, 2**63, 10**400]
NUMBERS += [0.0, 1e-300, 1e-9, 0.001, 0.004, 0.05, 0.5, 0.999999, 2.5, 60.0, 86_400.0, 1e9, 1e300, -0.5]
NUMBERS += [float("nan"), float("inf")]
OTHERS = [
    None,
    True,
    False,
    "",
    "x",
    "a:b",
    "\0",
    "../x",
    "x" * 5000,
    [],
    [[]],
    {},
    {"x": 1},
    [0],
    ["x", "x"],
]
ENCODINGS = ["utf-8"] * 12 + ["utf-16", "utf-16-le", "cp1251", "utf-8-sig", "utf-32"]
# Long runs of one thing find the patterns that take quadratic time.
LONG_RUN = 20_000


def mutated_text(rng, text, encodings=ENCODINGS):
    """Bytes of the text with a few of its words, lines or bytes changed."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.split(r"([,;\t\n =]+)", text) if rng.random() < 0.8 else text.splitlines(keepends=True)
        parts = parts[:2000] or [""]
        at, how = rng.randrange(len(parts)), rng.random()
        if how < 0.55:
            parts[at] = rng.choice(WORDS)
        elif how < 0.7:
            parts[at] += rng.choice(WORDS)
        elif how < 0.8:
            parts.insert(rng.randrange(len(parts)), parts[at])
        elif how < 0.95:
            del parts[at]
        else:
            run = rng.choice([parts[at], rng.choice(WORDS), " "])[:50]
            parts.insert(at, run * (LONG_RUN // max(len(run), 1)))
        text = "".join(parts)
    content = text.encode(rng.choice(encodings), errors="replace")
    return mutated_bytes(rng, content) if rng.random() < 0.15 else content


def mutated_bytes(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        if rng.random() < 0.15:
            del content[at:]
        else:
            content[at : at + rng.randint(0, 2)] = rng.randbytes(rng.randint(0, 2))
    return bytes(content)


def mutate_values(rng, document):
    """Change or delete one value, at any depth, of nested tables and lists."""
    places = list(_places(document))
    holder, key = rng.choice(places)
    value, how = holder[key], rng.random()
    if how < 0.08:
        del holder[key]
    elif how < 0.2:
        holder[key] = rng.choice(OTHERS)
    elif isinstance(value, bool):
        holder[key] = not value
    elif isinstance(value, int):
        holder[key] = rng.choice([number for number in NUMBERS if isinstance(number, int)])
    elif isinstance(value, list):
        holder[key] = rng.choice([[], value[:1], value * 2, value[::-1], value * 3000, [rng.choice(NUMBERS)]])
    elif isinstance(value, str):
        holder[key] = rng.choice([holder[key] for holder, key in places if isinstance(holder[key], str)])
    else:
        holder[key] = rng.choice(NUMBERS)


def _places(value):
    keys = range(min(len(value), 3)) if isinstance(value, list) else list(value)
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _places(value[key])
