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

    /** Since format 2, as are the next three. They are absent if they and all after would say nothing. One for each road. */
    extend Traits roadTraits[];
    /** In the order of their roads. */
    extend RoadNote roadNotes[];
    /** In the order of their nodes. */
    extend NodeNote nodeNotes[];
    /** Above level 13, one for each link. At level 13 there are none, since the geo lines tell. */
    extend Headings headings[];

    /** Since format 3, as are the next three. All four are absent if they would say nothing. One for each road. */
    extend RoadAttributes roadAttributes[];
    /** One for each link. */
    extend Delay delays[];
    /** In the order of their roads. */
    extend RoadDetails roadDetails[];
    /** In the order of their nodes. */
    extend NodeDetails nodeDetails[];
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
    /** Who may go from start to end, and who the other way, while no condition holds. */
    Modes forward;
    Modes backward;
    /** For a car on the straight, in km/h. */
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
    /** Who cannot pass a barrier here while no condition holds, with an ordinary car. */
    Modes blocked;
    /** Those that are in force while no condition holds. */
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

/** ICE_ROAD includes winter roads. TOLL_POINT is a toll booth or gantry. */
bitmask uint8 Marks { FORD, ICE_ROAD, FOUR_WHEEL_DRIVE, DRIVES_ON_LEFT, TOLL_POINT };

struct RoadAttributes
{
    Marks marks;
    /** As signed or implied by the tags, in km/h, or 0. */
    uint8 forwardSpeedLimit;
    uint8 backwardSpeedLimit;
};

/** The tenths of a second that a car loses on a link, to its bends and to traffic lights at its end. */
struct Delay
{
    varuint forward;
    /** The delay the other way, less that forward. */
    varint backwardStep;
};

struct RoadDetails
{
    /** The index of its road, as a step from that of the entry before, or from 0. */
    varsize roadStep;
    uint8 hasRegulation;
    Regulation regulation if hasRegulation == 1;
    uint8 hasSignage;
    Signage signage if hasSignage == 1;
};

struct Signage
{
    /** The turn lanes from the left, in the syntax of OSM's `turn:lanes`. */
    varsize forwardLanesIndex;
    varsize backwardLanesIndex;
    Translation names[];
};

struct Translation
{
    varsize languageIndex;
    varsize nameIndex;
};

struct NodeDetails
{
    /** The index of its node, as a step from that of the entry before, or from 0. */
    varsize nodeStep;
    Marks marks;
    uint8 hasRegulation;
    Regulation regulation if hasRegulation == 1;
    /** One that is in force in case 0 is among the node's restrictions too. */
    ConditionalRestriction restrictions[];
};

/**
 * A decision table, which alone says who may pass a road or node that has one. It has up to 6 conditions. In case n,
 * those hold whose bits are set in n, the first being the lowest.
 */
struct Regulation
{
    uint8 conditionCount;
    Condition conditions[conditionCount];
    Case cases[1 << conditionCount];
};

struct Condition
{
    /** In the syntax of OSM's conditional restrictions, such as `Nov-May`. It is empty if the tag has none. */
    varsize textIndex;
    /** The tag that it is from, as `key=value`. */
    varsize tagIndex;
};

/** For a node, the two are the same. */
struct Case
{
    Terms forward;
    Terms backward;
};

struct Terms
{
    Modes openTo;
    /** Who may pass only to reach or leave a place on this private road. */
    Modes privateTo;
    /** 1 if cars may not pass through. */
    uint8 isForDestination;
    /** Each is 0 if there is no limit. */
    varuint maxHeightMm;
    varuint maxWidthMm;
    varuint maxLengthMm;
    varuint maxWeightKg;
};

struct ConditionalRestriction
{
    Restriction restriction;
    Directions directions;
    /** As in a regulation. */
    Condition conditions[];
    /** Bit n is set if the restriction is in force in case n. */
    varuint cases;
};
