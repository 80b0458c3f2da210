"""The words that head columns and rows."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping

NODES, ARCS, ITEMS = "nodes", "arcs", "items"

LONGEST_HEADER = 80

_FROM = "from, source, origin, src, tail, sender, shipper, orig, origen, origine, origem, desde, de, von"
_TO = "to, target, destination, dest, dst, head, sink, receiver, destino, hasta, vers, para, nach, ziel"
_KINDS_OF_PLACE = ("node", "id", "name", "node id", "city", "location", "place", "site", "point")

SYNONYMS = {
    "name": "name, node, node name, node id, id, location, location name, place, site, site name, facility, city, "
    "town, label, code, vertex, nombre, nom, nome, nodo, lieu, ort, knoten",
    "item": "item, commodity, product, goods, item name, sku, article, producto, produit, artikel",
    "supply": "supply, supplies, stock, stocks, inventory, available, availability, on hand, production, offer, "
    "balance, net supply, supply capacity, production capacity, oferta, offre, angebot, bestand, estoque",
    "demand": "demand, demands, need, needs, needed, requirement, requirements, required, requested, net demand, "
    "demanda, demande, besoin, besoins, nachfrage, bedarf",
    "capacity": "capacity, cap, upper, upper bound, upper limit, ub, limit, max, maximum, max flow, maximum flow, "
    "max load, throughput, capacidad, capacite, capacidade, kapazitat",
    "minimum": "minimum, min, lower, lower bound, lower limit, lb, min flow, minimum flow, minimo",
    "cost": "cost, costs, unit cost, price, unit price, transport cost, transportation cost, shipping cost, "
    "freight cost, handling cost, handling fee, purchase price, fuzzy cost, costo, coste, cout, custo, kosten, preis, "
    "prix, precio",
    "transit": "transit, transshipment, transhipment, can transit, relay",
    "priority": "priority, prio, prioridad, priorite, prioritat",
    "lat": "lat, latitude, latitud",
    "lon": "lon, lng, long, longitude, longitud",
    "two_way": "two way, 2 way, both ways, bidirectional, undirected, both directions",
    "time": "time, travel time, transit time, lead time, driving time, duration, hours, tiempo, temps, duree, zeit",
    "weight": "weight, unit weight, peso, poids, gewicht",
    "role": "type, kind, node type",
    "quantity": "amount, qty, volume",
    "from": f"{_FROM}, ship from, node 1, u, i, "
    + ", ".join(f"{end} {kind}" for end in ("from", "source", "origin", "start") for kind in _KINDS_OF_PLACE),
    "to": f"{_TO}, ship to, node 2, v, j, a, "
    + ", ".join(f"{end} {kind}" for end in ("to", "target", "destination", "dest", "end") for kind in _KINDS_OF_PLACE),
}
# Taken only where no better header is there.
WEAK_SYNONYMS = {
    (ARCS, "cost"): "weight, rate, freight, tariff",
    (ARCS, "from"): "start, supplier, plant, factory",
    (ARCS, "to"): "end, customer, market",
    (NODES, "name"): "depot, warehouse, plant, factory, camp, hub, supplier, customer, market, source, origin, "
    "destination, sink, region, district, village",
}
FIELDS = {
    NODES: ("name", "item", "supply", "demand", "capacity", "cost", "transit", "priority", "lat", "lon"),
    ARCS: ("from", "to", "cost", "capacity", "minimum", "two_way", "time"),
    ITEMS: ("item", "weight", "name"),
}
BY_ROLE = ("role", "quantity")
"""A node table may have one column of amounts, and another that says whose are supplies and whose demands."""

CORNERS = {letter: letter for letter in "abcd"} | {"w": "height", "height": "height"}
CORNERS |= dict.fromkeys(["min", "minimum", "low", "lo", "lower", "lowest", "l"], "min")
CORNERS |= dict.fromkeys(["likely", "mostlikely", "mode", "mid", "middle", "medium", "typical", "m"], "likely")
CORNERS |= dict.fromkeys(["max", "maximum", "high", "hi", "upper", "highest", "u"], "max")

FILLERS = {"total", "qty", "quantity", "amount", "of", "in", "est", "estimated", "estimate", "current", "the"}
FILLERS |= {"level", "forecast", "expected", "projected", "daily", "weekly", "monthly", "annual", "yearly"}
FILLERS |= set(map(str, range(2000, 2100)))

_TOTALS = re.compile(
    r"(?:grand |sub ?)?totals?(?: .*)?|sums?|.* totals?|totale|totaux|gesamt|summe|suma|итого|合计|合計"
)
_ASIDE = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]")
_WORD = re.compile(r"[^\W_]+|[/$€£₹]")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


def split_header(text: str) -> tuple[list[str], str]:
    """A header's words as they are written, and what it has in brackets."""
    text = unicodedata.normalize("NFC", text)
    asides = _ASIDE.findall(text)
    words = _WORD.findall(_CAMEL.sub(" ", _ASIDE.sub(" ", text)))
    return (words, " ".join(asides).strip()) if words else (_WORD.findall(text), "")


def squashed(words: str | Iterable[str]) -> str:
    """Letters and digits only, in lower case and without accents: 'Two-Way' gives 'twoway'."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", "".join(words)).casefold()))


def ranked(field: str, synonyms: Iterable[str], rank: int) -> Mapping[str, tuple[str, int]]:
    """Words for a field. Its own name ranks first."""
    return {squashed(word): (field, rank) for word in synonyms} | {squashed(field): (field, 0)}


def is_total(cell: object) -> bool:
    is_label = isinstance(cell, str) and len(cell) < LONGEST_HEADER
    return is_label and bool(_TOTALS.fullmatch(" ".join(split_header(str(cell))[0]).casefold()))
