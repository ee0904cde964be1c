/** What `display_tile.data` holds, inside one zstd frame. */
package display;

import common.Coordinates;

struct DisplayTile
{
    Coordinates coordinates;
    /** The low bits that coordinates drop: 3 at level 13, and 20 minus the level above that. */
    uint8 shift;
    /** Classes, names, and the keys and values of attributes. The first is empty. */
    string strings[];
    /** In the order of their sources. */
    Feature features[];
    /** Since format 2. In the order of their features, and then of their keys. It is absent if there are none. */
    extend Attribute attributes[];
};

/** A tag that the rules keep, such as `tunnel=yes`. */
struct Attribute
{
    /** The index of its feature, as a step from that of the attribute before, or from 0. */
    varsize featureStep;
    varsize keyIndex;
    varsize valueIndex;
};

/** The part of one source object that lies in the tile. */
struct Feature
{
    /**
     * The packed source, as a step from that of the feature before, or from 0. It is four times the ID, plus 0 for a
     * node, 1 for a way, 2 for a relation and 3 for a GIS feature.
     *
     * Since format 2, a GIS feature with a negative ID is derived, and has no joints. -1 is the sea. A tile that is all
     * sea is stored only on the coarsest level where that holds, or for its other features. So an absent tile is sea if
     * the sea fills the nearest ancestor that has any. Other IDs stand for the merged small areas of one class.
     */
    varint sourceStep;
    varsize classIndex;
    varsize nameIndex;
    Shape shape;
    /** How many distinct vertices it shares with the pieces of the same object in other tiles. */
    varsize joints;
    /** The number of vertices in each part. The steps start at the centre of the tile, and run on through the parts. */
    varsize parts[];
};

enum uint8 Shape
{
    /** One part, with all the points. */
    POINTS,
    LINES,
    /** Each anticlockwise outer ring is followed by its clockwise holes. No ring repeats its first point. */
    AREA
};
