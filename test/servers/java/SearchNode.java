import java.util.List;
import org.opensearch.common.settings.Settings;
import org.opensearch.env.Environment;
import org.opensearch.node.Node;
import org.opensearch.transport.Netty4Plugin;

/** One OpenSearch node on loopback, from its jars alone. The arguments are settings, as name=value. */
public class SearchNode extends Node {
    SearchNode(Settings settings) {
        super(new Environment(settings, null), List.of(Netty4Plugin.class), true);
    }

    public static void main(String[] args) throws Exception {
        var settings = Settings.builder()
            .put("node.name", "test")
            .put("network.host", "127.0.0.1")
            .put("transport.port", 0)
            .put("discovery.type", "single-node")
            .put("cluster.routing.allocation.disk.threshold_enabled", false);
        for (var arg : args) settings.put(arg.split("=")[0], arg.split("=")[1]);
        new SearchNode(settings.build()).start();
        Thread.currentThread().join();
    }
}
