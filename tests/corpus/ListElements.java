import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import uk.me.parabola.imgfmt.app.Coord;
import uk.me.parabola.imgfmt.app.map.MapReader;
import uk.me.parabola.imgfmt.app.trergn.MapObject;

/**
 * Lists what mkgmap's reader finds on one level of some tile IMGs: `ListElements LEVEL TILE...`.
 * A line has the shape, the type, the label and the vertices in map units, between tabs.
 */
public class ListElements {
    static final PrintStream OUT = new PrintStream(System.out, false, StandardCharsets.UTF_8);

    public static void main(String[] arguments) throws Exception {
        int level = Integer.parseInt(arguments[0]);

        for (String tile : List.of(arguments).subList(1, arguments.length)) {
            try (MapReader reader = new MapReader(tile)) {
                reader.pointsForLevel(level, true).forEach(it -> print("point", it, List.of(it.getLocation())));
                reader.linesForLevel(level).forEach(it -> print("line", it, it.getPoints()));
                reader.shapesForLevel(level, true).forEach(it -> print("polygon", it, it.getPoints()));
            }
        }
        OUT.flush();
    }

    static void print(String shape, MapObject element, List<Coord> vertices) {
        String label = element.getLabel() == null ? "" : element.getLabel().getText();

        StringBuilder line = new StringBuilder(String.join("\t", shape, "" + element.getType(), label));
        for (Coord vertex : vertices) {
            line.append('\t').append(vertex.getLongitude()).append(' ').append(vertex.getLatitude());
        }
        OUT.println(line);
    }
}
