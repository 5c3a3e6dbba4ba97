// The holder for the NDB/ADF add-on's two ferrite rods: a collar that slides over the top of the
// deep case and carries a mast, and a cradle that sits on the mast. Neither needs support to print.
//
// Millimetres. Here z = 0 is the top of the case, held upright, and the nose is +y.
include <case.scad>

rod = [10.4, 140];     // the bore for a rod, and its length
rod_heights = [14, 29]; // over the cradle's underside, so that the screened windings clear
fork_at = 50;          // from the middle, beyond the windings
plate = 6;
mast = [14, 7, 100];   // lifts the rods away from the receiver's clocks
tenon = [9, 7, plate];

fit = 0.3;
collar_depth = 20; // leaves the warning on the panel in view
inside = [board.x + 2 * (gap + wall), bay + back_depth + wall - face] + [2, 2] * fit;
// A board's x runs the other way here.
function across(x) = inside.x - fit - wall - gap - x;
// Behind the loops' plug, so that the rod that passes over the case keeps clear of the whips.
mast_at = [across(add_on_sockets[2].x), inside.y + mast.y / 2 + 0.5];

module upright(size, from, to) slab(from, to) square([size.x, size.y], center = true);

// The case, and the heads of its two top screws.
module bore() {
    square(inside);
    for (hole = holes) if (hole.y < collar_depth)
        translate([across(hole.x), 0]) square([6, 5], center = true);
}

module collar() {
    slab(-collar_depth, 0) difference() {
        offset(delta = wall) bore();
        bore();
    }
    // A ledge, sloped underneath, rests on the case's top edges.
    difference() {
        slab(0, 3) offset(delta = wall) bore();
        hull() {
            slab(-0.02, -0.01) square(inside);
            slab(3.01, 3.02) offset(delta = -3) square(inside);
        }
    }
    translate(mast_at) {
        upright(mast, -collar_depth, mast.z);
        upright(tenon, 0, mast.z + tenon.z);
    }
}

module arm(height) {
    upright([2 * fork_at + 6, 18], 0, plate);
    for (end = [-1, 1]) translate([end * fork_at, 0]) difference() {
        upright([6, 17], 0, height + 4);
        hull() for (z = [height, height + 9])
            translate([0, 0, z]) rotate([0, 90, 0]) cylinder(d = rod.x, h = 8, center = true);
    }
}

module cradle() difference() {
    union() {
        arm(rod_heights[0]);
        rotate(90) arm(rod_heights[1]);
        slab(0, plate) translate([0, fork_at + 3]) circle(r = 9, $fn = 4); // points to the nose
    }
    upright(tenon + [fit, fit, 0], -1, plate + 1);
}

if (part == "loop_collar") translate([0, 0, collar_depth]) collar();
else if (part == "loop_cradle") cradle();
else if (part == "loop_assembly") {
    collar();
    %translate([across(0), fit - face, -gap - wall]) rotate([90, 0, 180]) {
        front();
        back(bay);
    }
    translate([mast_at.x, mast_at.y, mast.z]) {
        cradle();
        for (n = [0, 1]) rotate(90 * n) translate([0, 0, rod_heights[n]]) rotate([0, 90, 0]) {
            color("dimgray") cylinder(d = 10, h = rod.y, center = true);
            color("peru") cylinder(d = 14, h = 66, center = true);
        }
    }
}
