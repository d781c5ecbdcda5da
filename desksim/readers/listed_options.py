"""The symbols under which exchanges and brokers list options."""

import re

CONTRACT = re.compile(
    r"(?:O:)?(?P<root>[A-Z][A-Z.]{0,5}[0-9]?) *(?P<expiry>[0-9]{6})(?P<type>[CP])"
    r"(?P<strike>[0-9]{8})",
    re.IGNORECASE,
)
"""The Options Clearing Corporation's: AAPL251003C00110000. Its strike is in thousandths."""

SHORT_CONTRACT = re.compile(
    r"[-.+]?(?P<root>[A-Z][A-Z.]{0,5}[0-9]?)[ _]*[0-9]{6}[CP][0-9]{1,5}(?:\.[0-9]{1,3})?",
    re.IGNORECASE,
)
"""As brokers shorten it: .AAPL251003C110."""

_DAY = r"(?:[0-9]{1,2}/[0-9]{1,2}/[0-9]{2,4}|[0-9]{1,2}[A-Z]{3}[0-9]{2})"
SPELT_CONTRACT = re.compile(
    rf"(?P<root>[A-Z][A-Z.]{{0,5}}[0-9]?)(?: [A-Z]{{2}})? {_DAY} (?:[0-9.]+ [CP]|[CP][0-9.]+)"
    r"(?: Equity| Index)?",
    re.IGNORECASE,
)
"""With spaces: AAPL 10/03/2025 110.00 C. A desk may describe its own trades so too."""

SHARES_PER_CONTRACT = 100
"""Of an option listed in the United States, unless it has been adjusted."""

EUROPEAN_ROOTS = frozenset(
    ("SPX", "SPXW", "XSP", "XEO", "NDX", "NDXP", "XND", "RUT", "RUTW", "MRUT", "DJX", "VIX", "VIXW")
)
"""Index options. Those on a stock or a fund, and those on the OEX, are American."""
