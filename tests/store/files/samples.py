"""One small graph in every syntax."""

import pyoxigraph as ox

TURTLE = '''@prefix ex: <http://example.org/> .
# Müller's list
ex:wien a ex:City ; ex:name "Wien"@de, "Café \\"Zürich\\" – 5 €" ;
  ex:population 1900000 ; ex:near [ ex:name "Donau" ] ;
  ex:note """two
lines, _:not a blank node""" .
'''
EXTENSIONS = ["ttl", "trig", "nt", "nq", "n3", "rdf", "jsonld"]
TRIPLE = "<http://e/s> <http://e/p> <http://e/o> .\n"


def written(extension):
    if extension in ("ttl", "trig", "n3"):
        return TURTLE
    syntax = ox.RdfFormat.from_extension(extension)
    return ox.serialize(ox.parse(TURTLE, ox.RdfFormat.TURTLE), format=syntax).decode()


def canonical(quads):
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def quads(staged):
    return canonical(ox.parse(path=staged.path, format=ox.RdfFormat.N_QUADS))


def trig(text):
    return canonical(ox.parse(text, ox.RdfFormat.TRIG))


def rdfxml(body, doctype=""):
    namespaces = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="http://e/"'
    return f'<?xml version="1.0"?>{doctype}\n<rdf:RDF {namespaces}>\n{body}\n</rdf:RDF>\n'


CLEAN = trig(TURTLE)
