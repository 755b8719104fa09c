use movive_room::{Path, Rendering, Trajectory};

use crate::*;

fn parse(text: &str) -> Result<Trajectory, toml::de::Error> {
    toml::from_str(&text.replace("; ", "\n"))
}

fn path(text: &str) -> Result<Path, Error> {
    parse(text).unwrap().path(10.0)
}

#[track_caller]
fn assert_passes(text: &str, visits: &[(f64, [f64; 3])]) {
    let path = path(text).unwrap();
    for &(time, expected) in visits {
        let found = path.position(time);
        assert!(found.distance(Point(expected)) < 1e-6, "{found} at {time} s");
    }
}

#[test]
fn each_kind_is_where_it_should_be() {
    assert_passes("kind = 'still'; position = [1, 2, 3]", &[(4.0, [1.0, 2.0, 3.0])]);
    assert_passes(
        "kind = 'line'; from = [0, 0, 1]; to = [4, 2, 1]",
        &[(-1.0, [0.0, 0.0, 1.0]), (2.5, [1.0, 0.5, 1.0]), (11.0, [4.0, 2.0, 1.0])],
    );
    assert_passes(
        "kind = 'arc'; centre = [2, 2, 1]; radius = 1; from = 90; to = -90",
        &[(0.0, [2.0, 3.0, 1.0]), (5.0, [3.0, 2.0, 1.0]), (10.0, [2.0, 1.0, 1.0])],
    );
    let at_60 = [0.5, 0.75_f64.sqrt(), 0.0];
    assert_passes(
        "kind = 'sweep'; centre = [0, 0, 0]; radius = 1; from = 0; to = 90; speed = 30",
        &[(2.0, at_60), (3.0, [0.0, 1.0, 0.0]), (4.0, at_60), (6.0, [1.0, 0.0, 0.0]), (8.0, at_60)],
    );
    assert_passes(
        "kind = 'waypoints'; \
         points = [{ time = 2, position = [1, 1, 1] }, { time = 18, position = [3, 1, 1] }]",
        &[(1.0, [1.0, 1.0, 1.0]), (6.0, [1.5, 1.0, 1.0]), (15.0, [2.0, 1.0, 1.0])],
    );
}

#[test]
fn a_random_walk_keeps_to_its_box_its_step_and_its_seed() {
    let walk = |seed: u64| {
        let fields = "kind = 'random_walk'; start = [1, 1, 1]; step = [0.08, 0.08, 0]; \
                      interval = 0.1; min = [0.9, 0.9, 0]; max = [1.2, 1.2, 2]";
        path(&format!("{fields}; seed = {seed}")).unwrap()
    };
    assert_eq!(walk(1), walk(1));
    assert_ne!(walk(1), walk(2));
    assert!(walk(1).length() > 3.0);
    for leg in walk(1).waypoints().windows(2) {
        let (Point([x, y, z]), step) = (leg[1].position, leg[1].position - leg[0].position);
        assert!((0.9..=1.2).contains(&x) && (0.9..=1.2).contains(&y) && z == 1.0);
        assert!(step.0.iter().all(|metres| metres.abs() <= 0.08));
    }
}

#[test]
fn the_toml_forms_are_strict() {
    let misspelt = parse("kind = 'still'; position = [1, 2, 3]; raduis = 1");
    assert!(misspelt.unwrap_err().to_string().contains("raduis"));
    assert_eq!(toml::from_str("t60 = 0.3"), Ok(Walls::T60(0.3)));
    assert_eq!(toml::from_str("kind = 'smooth'"), Ok(Rendering::default()));
    let segments = Rendering::Segments { length: 1.0, fade: 1.0 / 32.0 };
    assert_eq!(toml::from_str("kind = 'segments'\nlength = 1"), Ok(segments));
}

#[test]
fn impossible_paths_are_refused() {
    let sweep = "kind = 'sweep'; centre = [0, 0, 0]; radius = 1; from = 0";
    assert_refused(path(&format!("{sweep}; to = 90; speed = 0")), "speed");
    assert_refused(path(&format!("{sweep}; to = 1e-9; speed = 90")), "positions");
    assert_refused(path("kind = 'line'; from = [0, 0, nan]; to = [1, 1, 1]"), "NaN");
    assert_refused(path("kind = 'waypoints'; points = []"), "no waypoint");
    let point = "{ time = 1, position = [1, 1, 1] }";
    assert_refused(path(&format!("kind = 'waypoints'; points = [{point}, {point}]")), "waypoint 2");
}

#[test]
fn a_path_through_a_wall_or_a_microphone_names_the_point() {
    let (room, dry) = (small_room(), noise(1, 16_000));
    let render = |trajectory| room.render(&dry, &trajectory, &array(CENTRE), Rendering::default());
    let arc =
        Trajectory::Arc { centre: Point::new(2.0, 3.5, 1.0), radius: 1.0, from: 0.0, to: 180.0 };
    assert_refused(render(arc), "after 0.50 s, the source at (2, 4.5, 1) is outside");
    let line = Trajectory::Line { from: Point::new(1.8, 1.0, 1.0), to: Point::new(1.8, 3.3, 1.0) };
    assert_refused(render(line), "(1.8, 2, 1) is on microphone 2");
}
