"""Values, ids, parameters and headers that a careless client might send."""

ODD_VALUES = [
    None, "", 0, -7, 1.5, 2.0, 1e21, 2**31, 2**63, True, False, [], {}, [None], [[]], [""],
    ["a", "A"], ["a", 1], {"_id": "nobody"}, {"x": 1}, [{}], "TRUE", "007", " 7", "+7", "a\nb",
]  # fmt: skip
ODD_IDS = [
    "a b", " a", "a ", "a,b", "a+b", "a=b", "a/b", "a\\b", "#a", 'a"b', "a;b", "a*", "Zoë", "ZOË",
    "a%b", "漢", "a<b>", "7", "a  b", "a?b", "(a)",
]  # fmt: skip
ODD_PARAMETERS = [
    *[("_queryFilter", "true")] * 4,
    *[("_pageSize", size) for size in ("2", "x", "", "2147483648")],
    *[("_fields", names) for names in ("", ",", "_id,,name", "/", "*", "_ID", "a b", "a~b")],
    *[("_action", name) for name in ("create", "CREATE", "nope", "")],
    *[("_sortKeys", keys) for keys in ("_id", "-_id", "", "-")],
    *[("_mimeType", name) for name in ("text/plain", "application/json", "image/jpeg")],
    *[("_prettyPrint", "true"), ("_PRETTYPRINT", "x"), ("_queryId", "all"), ("_queryExpression", "x")],
    *[("_pagedResultsOffset", "1"), ("_pagedResultsCookie", ""), ("_nope", "1"), ("nope", "1")],
]
ODD_HEADERS = [
    *[(name, value) for name in ("If-Match", "If-None-Match") for value in ("*", "0", '"*"', 'W/"0"')],
    *[
        ("Content-Type", name)
        for name in ("text/plain", "application/json;charset=utf-8", "APPLICATION/JSON")
    ],
    *[
        ("Accept-API-Version", f"protocol={number},resource=1.0")
        for number in ("1.0", "2", "2.1", "2.2", "3.0")
    ],
    *[("Accept-API-Version", text) for text in ("resource=1", "resource=1.1", "resource=9.0", "1.0")],
    *[("X-HTTP-Method-Override", method) for method in ("GET", "PATCH", "put")],
    ("Accept", "text/html"),
]
ODD_FILTERS = [
    "", "TRUE", "false", "_id", "_id eq", "_id eq x", "(true", "true true", "!true", "! false", "()",
    "_id eq 'a'and true", "_id sw'a'", "_id eq null", "_id zz 1", "/ pr", "_id eq 1e3", '_id eq "a',
]  # fmt: skip
