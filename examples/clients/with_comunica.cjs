// A query and a search through Comunica (npm install @comunica/query-sparql).
// Start `xreconrank serve --demo`, then run this with node.
const { QueryEngine } = require("@comunica/query-sparql");

const sources = [{ type: "sparql", value: process.argv[2] ?? "http://127.0.0.1:7878/sparql" }];
const engine = new QueryEngine();
const select = async (query) => (await engine.queryBindings(query, { sources })).toArray();

async function main() {
  const [count] = await select("SELECT (COUNT(*) AS ?triples) WHERE { ?s ?p ?o }");
  console.log("triples:", count.get("triples").value);

  // Comunica parses what it sends, so the words go inside a query.
  const answers = await select(`
    PREFIX xr: <urn:xreconrank:>
    SELECT ?rank ?summary WHERE {
      ?answer xr:search "bandung diponegoro" ; xr:limit 5 ; xr:rank ?rank ; xr:summary ?summary .
    }
    ORDER BY ?rank`);
  for (const row of answers) {
    console.log(`answer ${row.get("rank").value}:`, row.get("summary").value);
  }
}

main();
