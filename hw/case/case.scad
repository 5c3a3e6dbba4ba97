// The navrx case: two shells that clamp the board between them. None needs support to print.
// With an add-on, the deep back takes the place of the back, and spacers stand between the boards.
// `make hw` writes positions.scad from the board file, beside a copy of this file in hw/fab/case.
//
// Millimetres. z = 0 is the board's component side, where the shells meet; the panel faces -z.
include <positions.scad>

// "front", "back", "deep_back", "spacers", "add_on_outline", "assembly" or "deep_assembly"
part = "assembly";

wall = 2;
gap = 0.5;         // round the board's edge
front_depth = 7.5; // over the panel side: the bodies of the encoders are the tallest parts
back_depth = 28;   // over the component side: the cell holder passes over the cans, 6.3 high
post = 5.4;        // the diameter of the board's mounting pads
holder = [21.5, 78.5, 21];
holder_at = [board.x - 21, board.y / 2 + 12]; // clear of the posts, J4 and the filters
window_size = [51, 31];

spacer = 11;             // a pin header in its socket
bay = spacer + board.z;  // what an add-on adds to the depth

// The antenna's socket is bolted to the top wall, so that a whip levers on the case alone.
socket_wall = 3.5;
socket_below_back = 10;
sma_hole = 6.5;
antenna_x = antenna.x - 4;
// Place and diameter: two more SMA sockets, and a round plug for a pair of loops.
add_on_sockets = [[41, sma_hole], [28, sma_hole], [15, 12.2]];

face = -board.z - front_depth - wall;
$fn = 24;

// KiCad's y runs down the board.
module at(point) translate([point.x, -point.y]) children();

module outline(grow)
    offset(r = 3 + grow) translate([3, 3 - board.y]) square([board.x - 6, board.y - 6]);

module slab(from, to) translate([0, 0, from]) linear_extrude(to - from) children();

module wall_opening(edge, width, from, to)
    slab(from, to) at(edge) rotate(edge.z) translate([0, -width / 2]) square([2 * wall, width]);

module usb_opening() wall_opening(usb, 12.5, -1.9, 6.5); // takes the body of the plug

// Each reaches z = 0, so that the board drops into the back shell with its connectors fitted.
module wall_openings() {
    wall_opening(jack, 6.5, 0, 5.8);
    usb_opening();
    wall_opening(power, 10.5, 0, 7);
}

module panel_openings() {
    at(window) square(window_size, center = true);
    for (knob = knobs) at(knob) circle(d = 7.8);
    for (key = keys) at(key) circle(d = 4.4);
    for (hole = holes) at(hole) circle(d = 2.9);
}

module legend(words, size)
    mirror([1, 0]) text(words, size, halign = "center", valign = "center", $fn = 8);

module legends() {
    for (key = keys) at([key.x, key.y + 6]) legend(key.z, 2.6);
    at([board.x / 2, 12]) legend("navrx", 7);
    at([board.x / 2, 22]) legend("NOT FOR NAVIGATION", 2.8);
}

module face_plate() difference() {
    outline(gap + wall);
    panel_openings();
}

module rim() difference() {
    outline(gap + wall);
    outline(gap);
}

module tube(bore) difference() {
    circle(d = post);
    circle(d = bore);
}

module posts(bore) for (hole = holes) at(hole) tube(bore);

module front() {
    slab(face, face + 0.4) difference() {
        face_plate();
        legends();
    }
    slab(face + 0.4, face + wall) face_plate();
    slab(face + 1, -board.z) posts(2.9);
    difference() {
        slab(face + 1, 0) rim();
        wall_openings();
    }
}

module through_top_wall(x, z, diameter)
    translate([x, 0, z]) rotate([90, 0, 0]) cylinder(d = diameter, h = 4 * wall, center = true);

// `raised` is the height of the component side on which the posts stand.
module back(raised) {
    depth = raised + back_depth;
    socket_z = depth - socket_below_back;
    slab(depth, depth + wall) outline(gap + wall);
    slab(raised, depth + 1) posts(2.2); // M2.5 cuts its own thread
    slab(depth - 6, depth + 1) at(holder_at) difference() {
        square([holder.x + 2.4, holder.y + 2.4], center = true);
        square([holder.x, holder.y], center = true);
        square([8, 2 * holder.y], center = true); // for the leads
    }
    difference() {
        union() {
            slab(0, depth + 1) rim();
            slab(socket_z - 8, depth + 1) translate([7, gap + wall - socket_wall])
                square([board.x - 14, socket_wall - 1]);
        }
        wall_openings();
        through_top_wall(antenna_x, socket_z, sma_hole);
        if (raised > 0) {
            for (socket = add_on_sockets) through_top_wall(socket.x, socket_z, socket.y);
            translate([0, 0, raised]) usb_opening(); // for a Pico on the add-on
        }
    }
}

// The most that an add-on may cover. The notches pass the leads of antenna, GNSS module and cell.
module add_on_outline() difference() {
    outline(0);
    for (hole = holes) at(hole) circle(d = 2.7);
    at([antenna.x - 1, 0]) square([8, 16], center = true);
    at([board.x, gnss.y]) square([11, 11], center = true);
    at([0, cell_plug.y]) square([14, 8], center = true);
}

// Stand-ins for the tall parts, to judge the fit by eye.
module block(point, size) slab(0, size.z) at(point) square([size.x, size.y], center = true);

module contents(raised) {
    color("green") slab(-board.z, 0) outline(0);
    color("silver") for (can = cans) block(can[0], [can[1].x, can[1].y, 6.3]);
    color("seagreen") block(pico, [51, 21, 3.8]);
    color("black") block(header, [5.1, 25.4, raised > 0 ? spacer : 8.5]);
    color("black") block(gnss, [2.5, 10.2, 17]);
    color("white") block(cell_plug, [4.5, 6, 8]);
    color("royalblue") translate([0, 0, raised + back_depth - holder.z]) block(holder_at, holder);
    color("gold") through_top_wall(antenna_x, raised + back_depth - socket_below_back, 6.35);
    if (raised > 0) {
        color("darkorange") slab(spacer, bay) add_on_outline();
        slab(0, spacer) posts(2.9);
    }
}

module assembly(raised) {
    front();
    contents(raised);
    %back(raised);
}

// The printable parts lie on their outer faces.
module printable_back(raised)
    rotate([180, 0, 0]) translate([0, 0, -raised - back_depth - wall]) back(raised);

if (part == "front") translate([0, 0, -face]) front();
else if (part == "back") printable_back(0);
else if (part == "deep_back") printable_back(bay);
else if (part == "spacers")
    slab(0, spacer) for (n = [1:len(holes)]) translate([n * (post + 2), 0]) tube(2.9);
else if (part == "add_on_outline") add_on_outline();
else if (part == "assembly") assembly(0);
else if (part == "deep_assembly") assembly(bay);
