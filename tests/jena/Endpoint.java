import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.apache.jena.graph.NodeFactory;
import org.apache.jena.query.*;
import org.apache.jena.riot.*;
import org.apache.jena.sparql.core.*;
import org.apache.jena.sparql.modify.UsingList;
import org.apache.jena.system.Txn;
import org.apache.jena.tdb2.DatabaseMgr;
import org.apache.jena.tdb2.TDB2;
import org.apache.jena.update.UpdateAction;
import org.apache.jena.update.UpdateException;

/**
 * The SPARQL Protocol over ARQ and TDB2, with the habits of Fuseki that matter to a proxy.
 *
 * <p>Arguments: the port, the database's folder, and "union" or "apart" for the default graph.
 * Its paths are /ds/query, /ds/update, and /ds/store, which takes N-Quads.
 */
public class Endpoint {
    static final int LONGEST_FORM = 1 << 20;
    static final String BASE = "http://server/unset-base/";
    static DatasetGraph data;

    record Reply(int status, String type, byte[] body) {
        Reply(int status, String message) {
            this(status, "text/plain; charset=utf-8", String.valueOf(message).getBytes(StandardCharsets.UTF_8));
        }
    }

    public static void main(String[] arguments) throws IOException {
        System.setProperty("sun.net.httpserver.nodelay", "true");
        data = DatabaseMgr.connectDatasetGraph(arguments[1]);
        data.getContext().set(TDB2.symUnionDefaultGraph, arguments[2].equals("union"));
        var address = new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(arguments[0]));
        var server = HttpServer.create(address, 0);
        server.createContext("/ds/", Endpoint::handle);
        server.setExecutor(Executors.newCachedThreadPool());
        server.start();
    }

    static void handle(HttpExchange exchange) throws IOException {
        Reply reply;
        try {
            reply = answer(exchange);
        } catch (QueryCancelledException error) {
            reply = new Reply(503, "Query timed out");
        } catch (QueryParseException | UpdateException error) {
            reply = new Reply(400, error.getMessage());
        } catch (RuntimeException | StackOverflowError error) {
            reply = new Reply(500, error.toString());
        }
        exchange.getResponseHeaders().set("Content-Type", reply.type);
        exchange.sendResponseHeaders(reply.status, reply.body.length == 0 ? -1 : reply.body.length);
        exchange.getResponseBody().write(reply.body);
        exchange.close();
    }

    static Reply answer(HttpExchange exchange) throws IOException {
        byte[] body = exchange.getRequestBody().readAllBytes();
        String operation = exchange.getRequestURI().getPath().substring("/ds/".length());
        if (operation.equals("store")) {
            Txn.executeWrite(data, () -> RDFDataMgr.read(data, new ByteArrayInputStream(body), Lang.NQUADS));
            return new Reply(204, "");
        }
        Map<String, List<String>> given = new HashMap<>();
        decode(exchange.getRequestURI().getRawQuery(), given);
        String text = new String(body, StandardCharsets.UTF_8);
        if (exchange.getRequestHeaders().getFirst("Content-Type").startsWith("application/sparql-")) {
            given.put(operation, List.of(text));
        } else if (body.length > LONGEST_FORM) {
            return new Reply(400, "Form is larger than max length " + LONGEST_FORM);
        } else {
            decode(text, given);
        }
        if (!given.containsKey(operation)) {
            return new Reply(400, "No '" + operation + "=' parameter");
        }
        if (operation.equals("update")) {
            return update(given);
        }
        return Txn.calculateRead(data, () -> query(given, exchange.getRequestHeaders().getFirst("Accept")));
    }

    static void decode(String form, Map<String, List<String>> given) {
        for (String field : form == null ? new String[0] : form.split("&")) {
            String[] parts = field.split("=", 2);
            String value = parts.length == 2 ? URLDecoder.decode(parts[1], StandardCharsets.UTF_8) : "";
            given.computeIfAbsent(parts[0], name -> new ArrayList<>()).add(value);
        }
    }

    static Reply update(Map<String, List<String>> given) {
        var using = new UsingList();
        given.getOrDefault("using-graph-uri", List.of()).forEach(iri -> using.addUsing(NodeFactory.createURI(iri)));
        given.getOrDefault("using-named-graph-uri", List.of())
            .forEach(iri -> using.addUsingNamed(NodeFactory.createURI(iri)));
        var text = new ByteArrayInputStream(given.get("update").get(0).getBytes(StandardCharsets.UTF_8));
        Txn.executeWrite(data, () -> UpdateAction.parseExecute(using, data, text, BASE, Syntax.syntaxARQ));
        return new Reply(204, "");
    }

    static Reply query(Map<String, List<String>> given, String accept) {
        Query query = QueryFactory.create(given.get("query").get(0), BASE, Syntax.syntaxARQ);
        // The request's dataset overrides the query's.
        var graphs = DatasetDescription.create(
            given.getOrDefault("default-graph-uri", List.of()), given.getOrDefault("named-graph-uri", List.of()));
        if (graphs.isEmpty()) {
            graphs = DatasetDescription.create(query.getGraphURIs(), query.getNamedGraphURIs());
        }
        DatasetGraph dataset = DynamicDatasets.dynamicDataset(graphs, data, false);
        query.getGraphURIs().clear();
        query.getNamedGraphURIs().clear();
        var builder = QueryExecution.dataset(DatasetFactory.wrap(dataset)).query(query);
        for (String seconds : given.getOrDefault("timeout", List.of())) {
            builder.timeout((long) (1000 * Double.parseDouble(seconds)), TimeUnit.MILLISECONDS);
        }
        var out = new ByteArrayOutputStream();
        try (QueryExecution execution = builder.build()) {
            Lang format = RDFLanguages.contentTypeToLang(accept);
            if (query.isSelectType()) {
                ResultSetMgr.write(out, execution.execSelect(), format);
            } else if (query.isAskType()) {
                ResultSetMgr.write(out, execution.execAsk(), format);
            } else {
                RDFDataMgr.write(out, query.isDescribeType() ? execution.execDescribe() : execution.execConstruct(), format);
            }
        }
        return new Reply(200, accept, out.toByteArray());
    }
}
