/** Types that display and routing tiles share. */
package common;

/**
 * A point, as its offset from the one before. A first point is an offset from the centre of the tile.
 *
 * One step is 2 to the power of the tile's `shift` NDS units, and a unit is 360 / 2^32 degrees.
 */
struct Step
{
    varint east;
    varint north;
};

/**
 * The vertices of all lines and rings of a tile, in the order in which they are used.
 *
 * Each vertex has two values, east and then north. A value is the next of `coarse`, or if that is -128, the next of
 * `large`. At level 13 it is multiplied by 16, and the vertex's byte of `fine` is added: the high four bits for east
 * and the low four for north.
 *
 * The first two vertices of a part are steps of their values. Each later step is its value plus
 * floor((3 * the step before + 2) / 4).
 */
struct Coordinates
{
    uint8 fine[];
    int8 coarse[];
    varint large[];
};
