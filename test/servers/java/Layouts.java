import java.nio.charset.StandardCharsets;
import java.util.*;

/** Formats one fixed record with a real logging library. A row is base64 cells: library, layout, message, failure. */
@SuppressWarnings("deprecation")
public class Layouts {
    static final long TIME = 1772357400125L;
    static final String LOGGER = "com.example.shop.Cart";
    static final Map<String, String> MDC = new TreeMap<>(Map.of("user", "ada", "order", "17"));

    public static void main(String[] args) {
        TimeZone.setDefault(TimeZone.getTimeZone("UTC"));
        Locale.setDefault(Locale.US);
        Thread.currentThread().setName("pool-1 worker[2]");
        for (var input = new Scanner(System.in); input.hasNextLine(); ) {
            var row = Arrays.stream(input.nextLine().split(" ", -1))
                .map(cell -> new String(Base64.getDecoder().decode(cell), StandardCharsets.UTF_8)).toList();
            var thrown = row.get(3).isEmpty() ? null : new IllegalStateException(row.get(3), new java.io.IOException("cause"));
            var text = switch (row.get(0)) {
                case "log4j1" -> log4j1(row.get(1), row.get(2), thrown);
                case "log4j2" -> log4j2(row.get(1), row.get(2), thrown);
                default -> logback(row.get(1), row.get(2), thrown);
            };
            System.out.println(Base64.getEncoder().encodeToString(text.getBytes(StandardCharsets.UTF_8)));
        }
    }

    static String log4j1(String pattern, String message, Throwable thrown) {
        MDC.forEach(org.apache.log4j.MDC::put);
        var logger = org.apache.log4j.Logger.getLogger(LOGGER);
        var event = new org.apache.log4j.spi.LoggingEvent("Layouts", logger, TIME, org.apache.log4j.Level.WARN, message, thrown);
        var text = new java.io.StringWriter();
        new org.apache.log4j.WriterAppender(new org.apache.log4j.PatternLayout(pattern), text).doAppend(event);
        return text.toString();
    }

    static String log4j2(String pattern, String message, Throwable thrown) {
        var event = org.apache.logging.log4j.core.impl.Log4jLogEvent.newBuilder()
            .setTimeMillis(TIME).setLoggerName(LOGGER).setLevel(org.apache.logging.log4j.Level.WARN).setThrown(thrown)
            .setContextData(new org.apache.logging.log4j.util.SortedArrayStringMap(MDC))
            .setSource(new StackTraceElement(LOGGER, "add", "Cart.java", 42))
            .setMessage(new org.apache.logging.log4j.message.SimpleMessage(message)).build();
        return org.apache.logging.log4j.core.layout.PatternLayout.newBuilder()
            .withPattern(pattern).withDisableAnsi(false).build().toSerializable(event);
    }

    static String logback(String pattern, String message, Throwable thrown) {
        var context = new ch.qos.logback.classic.LoggerContext();
        context.setName("default");
        var event = new ch.qos.logback.classic.spi.LoggingEvent(
            "Layouts", context.getLogger(LOGGER), ch.qos.logback.classic.Level.WARN, message, thrown, null);
        event.setTimeStamp(TIME);
        event.setMDCPropertyMap(MDC);
        var layout = new ch.qos.logback.classic.PatternLayout();
        layout.setContext(context);
        layout.setPattern(pattern);
        layout.start();
        return layout.doLayout(event);
    }
}
