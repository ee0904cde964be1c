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
