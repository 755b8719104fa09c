use movive_room::measure_t60;
use rand::RngExt;

use crate::*;

const SIZES: [[f64; 3]; 6] = [
    [3.0, 3.0, 2.4],
    [4.0, 7.0, 2.8],
    [6.0, 6.0, 2.4],
    [12.0, 8.0, 2.6],
    [15.0, 2.5, 2.5],
    [30.0, 2.0, 3.0],
];

fn calibrated(size: Point, t60: f64, source: Point, array: &MicArray) -> Result<Room, Error> {
    let mut options = RoomOptions::default();
    options.calibrate_at = Some((source, array.clone()));
    Room::with_options(size, Walls::T60(t60), RATE, &options)
}

fn t60s(room: &Room, source: Point, array: &MicArray) -> Vec<f64> {
    let responses = room.responses(source, array).unwrap();
    responses.channels().iter().map(|response| measure_t60(response, RATE).unwrap()).collect()
}

fn inside(size: Point, shares: [f64; 3]) -> Point {
    Point(std::array::from_fn(|axis| size.0[axis] * shares[axis]))
}

#[test]
fn an_exponential_decay_measures_its_own_t60() {
    let decay: Vec<_> = (0..16_000).map(|n| 1e-3_f32.powf(n as f32 / 6400.0)).collect();
    assert!((measure_t60(&decay, RATE).unwrap() - 0.4).abs() < 2e-4);
    for response in [&[][..], &[0.0; 9], &[1.0; 9], &[1.0, f32::NAN, 0.0]] {
        assert_eq!(measure_t60(response, RATE), None);
    }
}

#[test]
fn the_t60_is_within_a_tenth_at_the_callers_microphones() {
    for size in SIZES.map(Point) {
        let (source, array) =
            (inside(size, [0.3, 0.6, 0.55]), array(inside(size, [0.6, 0.35, 0.4])));
        for t60 in [0.1, 0.2, 0.4, 1.0] {
            let measured = t60s(&calibrated(size, t60, source, &array).unwrap(), source, &array);
            assert!(measured.iter().all(|m| (m / t60 - 1.0).abs() < 0.1), "{size}: {measured:?}");
        }
    }
}

#[test]
fn the_default_calibration_holds_at_the_median_of_other_places() {
    let mut random = random::stream(3, 0);
    for size in SIZES.map(Point) {
        for t60 in [0.1, 0.3] {
            let room = Room::new(size, Walls::T60(t60), RATE).unwrap();
            let mut place = || inside(size, [(); 3].map(|()| random.random_range(0.1..0.9)));
            let mut measured = [(); 21].map(|()| t60s(&room, place(), &microphone(place()))[0]);
            measured.sort_by(f64::total_cmp);
            assert!((measured[10] / t60 - 1.0).abs() < 0.1, "{size}: {measured:?}");
        }
    }
}

#[test]
fn the_named_formulas_give_their_textbook_walls() {
    let size = Point::new(6.0, 6.0, 2.4);
    let absorption = |walls| 1.0 - Room::new(size, walls, RATE).unwrap().reflection()[0].powi(2);
    let sabine: f64 = 0.1611 * 86.4 / (129.6 * 0.3);
    assert!((absorption(Walls::Sabine(0.3)) - sabine).abs() < 1e-4);
    assert!((absorption(Walls::Eyring(0.3)) - (1.0 - (-sabine).exp())).abs() < 1e-4);
    assert_refused(Room::new(size, Walls::Sabine(0.1), RATE), "absorption 1.07");
}

#[test]
fn a_t60_out_of_reach_is_refused_and_not_made_anechoic() {
    let room = calibrated(SMALL, 0.001, Point::new(1.0, 3.0, 1.5), &array(CENTRE));
    assert!(matches!(room, Err(Error::T60OutOfReach { .. })), "{room:?}");
}

#[test]
fn the_walls_depend_on_neither_the_length_nor_the_threads() {
    let walls = Room::new(SMALL, Walls::T60(0.2), RATE).unwrap().reflection();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let cut = pool.install(|| cut_room(SMALL, Walls::T60(0.2), 300, true)).unwrap();
    assert_eq!(cut.reflection(), walls);
}
