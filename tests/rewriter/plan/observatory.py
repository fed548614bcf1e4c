"""A seeded dataset, both as Turtle and as plain records, so that each answer can be found by brute force."""

import random
from types import SimpleNamespace

EX = "http://example.org/"
_SYLLABLES = ("zor", "vek", "ulm", "qua", "dri", "nox", "ith", "bly", "oru", "kez")


def observatory(seed=1):
    """Regions, the observatories in them, their astronomers, and the comets that those discovered."""
    rng = random.Random(seed)
    names = [(a + b + c).title() for a in _SYLLABLES for b in _SYLLABLES for c in _SYLLABLES]
    rng.shuffle(names)

    def things(count, **fields):
        return [
            SimpleNamespace(name=names.pop(), **{key: draw() for key, draw in fields.items()})
            for _ in range(count)
        ]

    def distinct(low, high):
        return rng.sample(range(low, high), 60).pop

    regions = things(6, population=distinct(1_000_000, 9_000_000))
    sites = things(
        14, region=lambda: rng.choice(regions[:5]), elevation=distinct(100, 5000), price=distinct(5, 90)
    )
    people = things(24, site=lambda: rng.choice(sites), born=distinct(1850, 1990))
    comets = things(40, finders=lambda: rng.sample(people[:20], rng.randint(1, 2)), mass=distinct(1, 999))
    lines = [f"@prefix : <{EX}> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> ."]
    lines += [f':{r.name} a :Region ; :name "{r.name}" ; :population {r.population} .' for r in regions]
    lines += [
        f':{s.name} a :Observatory ; :name "{s.name}" ; :locatedIn :{s.region.name} ; '
        f":elevation {s.elevation} ; :ticketPrice {s.price} ."
        for s in sites
    ]
    lines += [
        f':{p.name} a :Astronomer ; :name "{p.name}" ; :worksAt :{p.site.name} ; '
        f':birthDate "{p.born}-03-04"^^xsd:date .'
        for p in people
    ]
    lines += [
        f':{c.name} a :Comet ; :name "{c.name}" ; :mass {c.mass} ; :discovered_by :{finder.name} .'
        for c in comets
        for finder in c.finders
    ]
    return SimpleNamespace(
        regions=regions, sites=sites, people=people, comets=comets, turtle="\n".join(lines)
    )


def questions(data):
    """Each question, with the things or values that answer it."""
    regions, sites, people, comets = data.regions, data.sites, data.people, data.comets
    site, region = sites[0], sites[0].region
    other = next(s.region for s in sites if s.region is not region)
    comet = next(c for c in comets if len(c.finders) == 2)
    finder = comet.finders[0]
    here = [s for s in sites if s.region is region]
    found = {p.name: [c for c in comets if p in c.finders] for p in people}
    by_height = sorted(sites, key=lambda s: -s.elevation)
    counts = {r.name: sum(s.region is r for s in sites) for r in regions}
    most_populous = max(regions, key=lambda r: r.population)
    return {
        f"observatories in {region.name}": here,
        f"astronomers in {region.name}": [p for p in people if p.site.region is region],
        f"who discovered {comet.name}?": comet.finders,
        f"what did {finder.name} discover?": found[finder.name],
        f"where is {site.name}?": [region],
        f"when was {finder.name} born?": [f"{finder.born}-03-04"],
        f"how high is {site.name}?": [site.elevation],
        f"how many people live in {region.name}?": [region.population],
        f"how many observatories are in {region.name}?": [len(here)],
        f"how many observatories are in {regions[5].name}?": [0],
        f"which observatories are in {regions[5].name}?": [],
        "the highest observatory": by_height[:1],
        "top 3 observatories by elevation": by_height[:3],
        "the 2 lowest observatories": by_height[-2:],
        f"cheapest observatory in {region.name}": [min(here, key=lambda s: s.price)],
        "the oldest astronomer": [min(people, key=lambda p: p.born)],
        "which region has the most observatories?": [
            r for r in regions if counts[r.name] == max(counts.values())
        ],
        "regions with more than 5 million people": [r for r in regions if r.population > 5e6],
        "population > 5000000": [r for r in regions if r.population > 5e6],
        "comets with mass <= 300": [c for c in comets if c.mass <= 300],
        "observatories with an elevation between 1000 and 3000": [
            s for s in sites if 1000 <= s.elevation <= 3000
        ],
        "astronomers born before 1900": [p for p in people if p.born < 1900],
        f"observatories higher than {site.name}": [s for s in sites if s.elevation > site.elevation],
        "astronomers who discovered at least 4 comets": [p for p in people if len(found[p.name]) >= 4],
        "total population of all regions": [sum(r.population for r in regions)],
        f"average mass of the comets discovered by {finder.name}": [
            sum(c.mass for c in found[finder.name]) / len(found[finder.name])
        ],
        "number of observatories per region": list(filter(None, counts.values())),
        f"observatories not in {region.name}": [s for s in sites if s not in here],
        "regions without observatories": [r for r in regions if not counts[r.name]],
        f"observatories in {region.name} or {other.name}": [s for s in sites if s.region in (region, other)],
        f"is {site.name} in {region.name}?": ["true"],
        f"is {site.name} in {other.name}?": ["false"],
        f"did {people[-1].name} discover {comet.name}?": ["false"],
        "observatories in the region with the largest population": [
            s for s in sites if s.region is most_populous
        ],
        f"where do the astronomers who discovered {comet.name} work?": [p.site for p in comet.finders],
        f"which comets were discovered by the same astronomers as {comet.name}?": [
            c for p in comet.finders for c in found[p.name] if c is not comet
        ],
    }
