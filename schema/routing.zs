/** What `routing_tile.data` holds, inside one zstd frame. */
package routing;

import common.*;

/**
 * Every link that starts in, ends in or passes through a tile. A link belongs to the tile of its start node, and other
 * tiles hold a copy, so that the graph can be walked both ways.
 */
struct RoutingTile
{
    Coordinates coordinates;
    /** The low bits that geo lines drop. Nodes and chain ends drop 3 at every level. */
    uint8 shift;
    /** 1 if the region was built with terrain, so that ascent and descent mean something. */
    uint8 hasHeights;
    /** Names, road numbers and pronunciations. The first is empty. */
    string strings[];
    Road roads[];
    /** The ends of the links, also those in other tiles, in the order of first use. */
    Node nodes[];
    Link links[];

    /** Since format 2, as are the next three. All four are absent if they would say nothing. One for each road. */
    extend Traits roadTraits[];
    /** In the order of their roads. */
    extend RoadNote roadNotes[];
    /** In the order of their nodes. */
    extend NodeNote nodeNotes[];
    /** Above level 13, one for each link. At level 13 there are none, since the geo lines tell. */
    extend Headings headings[];
};

bitmask uint8 Modes { CAR, BIKE, FOOT };

/** DESTINATION means that cars may not pass through. */
bitmask uint8 Flags { BRIDGE, TUNNEL, ROUNDABOUT, TOLL, FERRY, UNPAVED, DESTINATION };

enum uint8 RoadClass
{
    MOTORWAY, TRUNK, PRIMARY, SECONDARY, TERTIARY, MINOR, RESIDENTIAL, SERVICE, TRACK, CYCLEWAY, PATH, STEPS, FERRY
};

/** What the links of one way share. */
struct Road
{
    /** The OSM way's ID, as a step from that of the road before, or from 0. */
    varint wayStep;
    RoadClass roadClass;
    Flags flags;
    /** Who may go from start to end, and who the other way. */
    Modes forward;
    Modes backward;
    /** For a car, in km/h. */
    uint8 forwardSpeed;
    uint8 backwardSpeed;
    varsize nameIndex;
    varsize numberIndex;
    Pronunciation pronunciations[];
};

struct Pronunciation
{
    varsize languageIndex;
    varsize ipaIndex;
};

struct Node
{
    /** The OSM node's ID, as a step from that of the node before, or from 0. */
    varint idStep;
    /** From the node before. */
    Step position;
    /** Who cannot pass a barrier here. */
    Modes blocked;
    Restriction restrictions[];
};

/** A turn restriction, stored at the node where its first way meets its second. */
struct Restriction
{
    Modes modes;
    /** 1 if whoever comes by the first way must follow all the others; 0 if they must not. */
    uint8 only;
    /** The OSM IDs of the from way, any via ways, and the to way. */
    varint ways[];
};

struct Link
{
    /** The index of its road, as a step from that of the link before, or from 0. */
    varsize roadStep;
    /** Where in its way it starts, counting nodes. */
    varsize firstNode;
    /** At level 13 the number of its segments; above, the number of level-13 links that it merges. */
    varsize count;
    /** The ID of the way at its end, less that of its road. At level 13 this is 0. */
    varint lastWayStep;
    /** The indices of its nodes, each as a step from the index before, or from 0. */
    varint startStep;
    varint endStep;
    varuint lengthCm;
    /** From start to end. */
    varuint ascentDm;
    varuint descentDm;
    /** Present for a bridge or tunnel at level 13. */
    uint8 hasChain;
    Chain chain if hasChain == 1;
    /** How many pieces its geo line has in all tiles together. */
    varsize pieceCount;
    /** The pieces in this tile. Their steps run on, and start from the start node, floored to the tile's `shift`. */
    Piece pieces[];
};

/** The whole bridge or tunnel that a link is part of. Height runs evenly from the ground at one end to the other. */
struct Chain
{
    /** From the centre of the tile. */
    Step start;
    /** From the start. */
    Step end;
    /** The length of the chain before the link, and in all. */
    varuint beforeCm;
    varuint totalCm;
};

struct Piece
{
    /** Its place along the geo line, from 0. */
    varsize sequence;
    /** How many vertices it takes from `coordinates`. The line's first and last are its nodes, and are left out. */
    varsize vertexCount;
};

/**
 * RAMP is a slip road. DISMOUNT means that bikes are pushed, and BIKES_SIGNED that they are allowed in so many words.
 * ROUGH is worse than gravel. DRIVEWAY includes parking aisles. TRAIN is a ferry that is a car train. CROSSING is a
 * footway or cycleway across a road.
 */
bitmask uint8 Traits { RAMP, DISMOUNT, CYCLE_LANE, BIKES_SIGNED, ROUGH, DRIVEWAY, TRAIN, CROSSING };

/** What only few roads have. */
struct RoadNote
{
    /** The index of its road, as a step from that of the note before, or from 0. */
    varsize roadStep;
    /** 1 to 6 for T1 to T6 of `sac_scale`, or 0. */
    uint8 difficulty;
    /** A ferry's pace by its `duration`, or 0. */
    varuint secondsPerKm;
    /** What the signposts say. */
    varsize forwardDestinationIndex;
    varsize backwardDestinationIndex;
    /** The number of the motorway exit that the road is. */
    varsize exitNumberIndex;
};

enum uint8 Landmark { NONE, MINI_ROUNDABOUT, EXIT };

/** How a restriction's first way and its last are travelled. It matters where either runs on through the junction. */
enum uint8 Directions { ANY, FORWARD_FORWARD, FORWARD_BACKWARD, BACKWARD_FORWARD, BACKWARD_BACKWARD };

/** What only few nodes have. */
struct NodeNote
{
    /** The index of its node, as a step from that of the note before, or from 0. */
    varsize nodeStep;
    Landmark landmark;
    varsize exitNumberIndex if landmark == Landmark.EXIT;
    /** One for each of the node's restrictions. */
    Directions directions[];
};

/** How a link leaves its nodes over the first 20 m, in 256ths of a turn clockwise from north. */
struct Headings
{
    uint8 atStart;
    uint8 atEnd;
};
