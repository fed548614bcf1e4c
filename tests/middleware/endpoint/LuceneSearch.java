import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.custom.CustomAnalyzer;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.queryparser.classic.ParseException;
import org.apache.lucene.queryparser.classic.QueryParser;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.store.ByteBuffersDirectory;

/** Takes a file of texts and a file of queries. Prints each query's hits, best first, or "refused". */
class LuceneSearch {
    public static void main(String[] files) throws Exception {
        Analyzer analyzer = CustomAnalyzer.builder()
            .withTokenizer("standard").addTokenFilter("lowercase").addTokenFilter("asciifolding").build();
        var directory = new ByteBuffersDirectory();
        try (var writer = new IndexWriter(directory, new IndexWriterConfig(analyzer))) {
            for (String text : Files.readAllLines(Path.of(files[0]))) {
                var document = new Document();
                document.add(new TextField("text", text, Field.Store.NO));
                writer.addDocument(document);
            }
        }
        var searcher = new IndexSearcher(DirectoryReader.open(directory));
        for (String query : Files.readAllLines(Path.of(files[1]))) {
            var parser = new QueryParser("text", analyzer);
            parser.setAllowLeadingWildcard(true);
            try {
                for (var hit : searcher.search(parser.parse(query), 1000).scoreDocs) {
                    System.out.print(hit.doc + ":" + hit.score + " ");
                }
                System.out.println();
            } catch (ParseException | IllegalArgumentException error) {
                System.out.println("refused");
            }
        }
    }
}
