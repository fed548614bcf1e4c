"""Reading SPARQL text: its tokens, the checks made before it runs, and updates as change sets."""
