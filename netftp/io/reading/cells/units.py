"""Currencies and units, in cells and in headers. They are never converted, only compared."""

from __future__ import annotations

import re

_SPELLINGS = {
    "$": "$ usd us$ dollar dollars",
    "€": "€ eur euro euros",
    "£": "£ gbp",
    "₹": "₹ inr rs rs. rupees",
    "t": "t mt ton tons tonne tonnes",
    "kg": "kg kgs kilos kilograms",
    "l": "l litre litres liter liters",
    "h": "h hr hrs hour hours",
    "min": "min mins minutes",
    "day": "day days",
    "units": "unit units pcs pieces",
    "m3": "m3 m³ cbm",
}
_OTHERS = "lb lbs km mi miles pallets boxes bags kits buckets cases cartons trucks doses people deg degrees"
_CODES = "chf jpy cny cad aud nzd sek nok dkk pln czk brl mxn zar kes ngn etb pkr bdt idr php try syp mga xof xaf"
_LOCAL_SIGNS = "r$ c$ a$ zł kč kr kr. rp rm ksh fcfa"

UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()} | {
    unit: unit for unit in f"{_OTHERS} {_CODES} {_LOCAL_SIGNS}".split()
}

_SIGN = re.compile(r"(?:\b(?:US|R|C|A))?[$¢-¥₠-₿฿]")
_AFFIXES = re.compile(r"(?P<before>[^\W\d_]+\.?)? ?(?P<number>[-+(\[{<\d].*?) ?(?P<after>[^\W\d_]+[.3]?)?")
_RATE = re.compile(r" ?(?:/|per )[^\W\d_]+$")


def without_unit(text: str) -> tuple[str, str]:
    """A cell without its currency or known unit, and that unit. A multiplier such as k or M is none."""
    if sign := _SIGN.search(text):
        bare = _RATE.sub("", text)
        if re.search(rf"\d ?{re.escape(sign[0])} ?\d", bare) and bare[:1] not in "([":
            return text, ""
        return " ".join(bare.replace(sign[0], " ").split()), UNITS.get(sign[0].casefold(), sign[0])
    parts = _AFFIXES.fullmatch(_RATE.sub("", text))
    if parts and bool(parts["before"]) != bool(parts["after"]):
        unit = UNITS.get((parts["before"] or parts["after"]).casefold())
        if unit and (parts["after"] or len(parts["before"]) > 1):
            return parts["number"], unit
    return text, ""
