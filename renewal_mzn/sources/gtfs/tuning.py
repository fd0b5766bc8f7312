"""The thresholds by which a feed is judged. A stretch is a length over the distance between its ends."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StationParams:
    # The less two names agree, the closer their stops must be to be one station.
    same_parent_km: float = 1.0
    same_name_km: float = 0.5
    name_within_name_km: float = 0.25
    same_first_word_km: float = 0.1
    suspect_km: float = 0.4  # stations this close that stay apart are doubtful

    # A station without trains on the day is among a link's `passes`
    on_the_link_km: float = 0.15  # if it is this close to its line
    clear_of_nodes_km: float = 0.5  # and this far from every node


@dataclass(frozen=True)
class TrainParams:
    # In a city, trains on parallel tracks can keep the same times for a quarter of an hour.
    surely_coupled_minutes: float = 30
    coupled_km: float = 8  # enough for trips that begin or end together

    least_family: int = 3  # routes with one first word that make a type: two often share it by chance
    most_types: int = 20
    rare_share: float = 0.01  # of the trains: where there are too many types, such a one is classed by speed
    large_loss: float = 0.2  # the share of the trips whose loss is a warning


@dataclass(frozen=True)
class ShapeParams:
    spacing_degrees: float = 0.002  # about 200 m. Of points that lie much closer, only a sample is read
    longest_stride: int = 30  # of that sample
    simplify_km: float = 0.02  # corners that matter less are dropped

    # Between two points, the track may bow as a tight main-line curve does, up to a share of their distance.
    curve_radius_km: float = 0.8
    most_bow: float = 0.4
    crude_km: float = 1  # a longer gap between two points may hide a curve
    blank_share: float = 0.8  # a piece says nothing if one such gap is this much of it
    detailed_gap_km: float = 2.5  # it shows the track if no gap is longer than this
    detailed_gap_share: float = 0.25  # or than this much of it

    call_km: float = 0.5  # how far a shape may be from a station at which its train calls
    error_per_offset: float = 3  # how far it may be from the track, in its usual distance from those
    second_visit_km: float = 0.15  # a line that comes back to a point passes it nearly as closely
    most_stretch: float = 1.6  # of a piece that runs against its shape, or beyond its end

    through_km: float = 0.07  # the width of a station's tracks
    arm_km: tuple[float, ...] = (0.4, 0.8, 1.2, 1.6)  # separate lines can keep together for less than this
    beside_km: float = 0.12  # beyond this and its slack, an exact shape surely misses a station
    building_km: float = 0.25  # how far from the track the coordinates of a station without anchors may be
    misplaced_km: float = 5  # up to here, a station that its own shapes miss may just have bad coordinates


@dataclass(frozen=True)
class LinkParams:
    like_time: float = (
        0.6  # a hop without a shape goes as one with a shape if it needs this share of its time
    )
    longest_detour: float = 3  # stretch round a banned link, beyond which a train rather misses its stations

    # A hop is laid along a chain of shorter ones
    minutes_per_stop: float = 2  # lost in braking and starting
    km_per_minute: float = 1.2  # gives a length to hops without coordinates
    long_hop_km: float = 50  # from here on, a fast hop may be a high-speed line of its own
    share_unmapped: float = 0.55  # of the chain's time that a hop without coordinates must take
    share_of_track: float = 0.85  # of the length of the hop's shape that one link of the chain may have
    stretch_bent: float = 1.35  # from here on, the times must agree closely
    stretch_most: float = 3.0

    # A station is put into a hop though no chain leads over it
    insertion_km: float = 150  # beside a longer hop, a station lies by chance as often as not
    aside_km: float = 3  # how far from the hop's straight line it may lie


@dataclass(frozen=True)
class DoubtParams:
    most_listed: int = 25
    rival_stretch: float = 2  # another way that is longer than this is hardly the link's own
    express_pace: float = 0.85  # what a faster train needs of the non-stop time of those that call
    close_km: float = 0.5  # a link may pass a station that is this close to its straight line
    sure_enough: float = 0.1  # a smaller risk is no doubt


STATIONS, TRAINS, SHAPES = StationParams(), TrainParams(), ShapeParams()
LINKS, DOUBTS = LinkParams(), DoubtParams()
