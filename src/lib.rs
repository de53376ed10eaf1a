#![allow(dead_code, unused_imports)]
mod ansatz; mod bits; mod circuit; mod compile; mod device; mod error; mod files; mod formats; mod problem; mod progress; mod qasm; mod random; mod text;
pub fn tmp_main() {
    use std::path::Path;
    let a: Vec<String> = std::env::args().collect();
    if a[1] == "import" {
        let mut i = device::import(Path::new(&a[2]), a.get(4).map(|s| s.as_str())).unwrap();
        i.set_source(&a[3]); print!("{}", i.to_text()); return;
    }
    let p = formats::Input::from_file(Path::new(&a[1]), &Default::default(), &progress::Silent).unwrap().problem(Some(a[2].parse().unwrap())).unwrap();
    let model = clap::ValueEnum::from_str(&a[3], true).unwrap();
    let an = ansatz::Ansatz::new(&p, &ansatz::Recipe { model, ..Default::default() }).unwrap();
    let layers: usize = a[4].parse().unwrap();
    let d = device::Catalog::open().device(&a[5]).unwrap();
    let o = compile::RouteOptions { router: clap::ValueEnum::from_str(&a[6], true).unwrap(), effort: clap::ValueEnum::from_str(&a[7], true).unwrap(), fractional: false };
    let r = compile::Route::find(&an, layers, &d, o, compile::knob("SEED", 1.0) as u64, &progress::Silent).unwrap();
    let c = r.compile(&an, &d, circuit::LayerAngles::Fixed(&ansatz::Angles::generic(layers))).unwrap();
    let cost = circuit::Cost::new(&c.circuit, &d);
    println!("{} {} {:?} {:.1} {}/{}/{}", cost.two_qubit_gates, cost.two_qubit_depth, c.router, cost.estimated_success.unwrap().ln(), c.segments.prepare, c.segments.cost, c.segments.mixer);
}
