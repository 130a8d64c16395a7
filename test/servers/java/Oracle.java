import java.io.*;
import java.nio.charset.StandardCharsets;
import java.text.SimpleDateFormat;
import java.time.*;
import java.time.format.DateTimeFormatter;
import java.util.*;
import java.util.regex.*;
import java.util.stream.*;

/** Answers what Java makes of an input. A row is base64 cells, of which the first names the question. */
public class Oracle {
    public static void main(String[] args) throws Exception {
        var input = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = input.readLine()) != null; ) {
            var row = Stream.of(line.split(" ", -1)).map(Oracle::decode).toArray(String[]::new);
            List<String> answer;
            try {
                answer = answer(row);
            } catch (PatternSyntaxException e) {
                answer = List.of("invalid");
            }
            System.out.println(answer.stream().map(Oracle::encode).collect(Collectors.joining(" ")));
        }
    }

    static List<String> answer(String[] row) throws Exception {
        var cells = new ArrayList<>(List.of("ok"));
        switch (row[0]) {
            case "find", "matches" -> {
                var matcher = Pattern.compile(row[1]).matcher(row[2]);
                boolean found = row[0].equals("find") ? matcher.find() : matcher.matches();
                for (int group = 0; found && group <= matcher.groupCount(); group++) cells.add(matcher.group(group));
            }
            case "split" -> cells.addAll(List.of(row[2].split(row[1])));
            case "DateTimeFormatter" -> {
                var time = Instant.ofEpochMilli(Long.parseLong(row[2])).atZone(ZoneId.of(row[3]));
                cells.add(DateTimeFormatter.ofPattern(row[1], Locale.US).format(time));
            }
            case "SimpleDateFormat" -> {
                var format = new SimpleDateFormat(row[1], Locale.US);
                format.setTimeZone(TimeZone.getTimeZone(row[3]));
                cells.add(format.format(new Date(Long.parseLong(row[2]))));
            }
            case "instant" -> {
                var time = LocalDateTime.parse(row[1]).atZone(ZoneId.of(row[2]));
                cells.add(String.valueOf(time.toInstant().toEpochMilli()));
            }
            case "cfg" -> {
                var type = Class.forName("org.apache.felix.utils.properties.TypedProperties");
                var properties = (Map<?, ?>) type.getConstructor().newInstance();
                type.getMethod("load", File.class).invoke(properties, new File(row[1]));
                properties.forEach((key, value) -> {
                    var items = value instanceof Object[] array ? List.of(array) : value;
                    cells.add(key + "=" + (items instanceof List<?> list ? list.stream().map(String::valueOf).collect(Collectors.joining(",")) : items));
                });
            }
            default -> throw new IllegalArgumentException(row[0]);
        }
        return cells;
    }

    static String decode(String cell) {
        return new String(Base64.getDecoder().decode(cell), StandardCharsets.UTF_8);
    }

    static String encode(String text) {
        return text == null ? "-" : Base64.getEncoder().encodeToString(text.getBytes(StandardCharsets.UTF_8));
    }
}
