//! temp
use polytrace_alignment::*;
use polytrace_anytime::*;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let v = std::env::var("V").is_ok();
    let mut total = 0.0; let mut n = 0;
    for name in &a[3..] {
        let p = if name.contains('/') { name.clone() } else { format!("/work/shared/data/balibase1/in/{name}.fasta") };
        let s = formats::read_sequences(&std::fs::read_to_string(p).unwrap()).unwrap();
        let f = Scoring::new(Matrix::named("blosum62").unwrap(), a[1].parse::<GapExpression>().unwrap()).with_end_gaps(if std::env::var("FREE").is_ok() {EndGaps::Free} else {EndGaps::Charged}).bind(&s).unwrap();
        let t = std::time::Instant::now();
        let r = polytrace_gapped_trace::Aligner::new(&f).with_observer(&|p: &Progress| if v { println!("{:8.3} {:10} {:9.2} {:9.2} {}", t.elapsed().as_secs_f64(), p.phase, p.score.unwrap_or(0.), p.bound, p.detail) }).solve(&Limits::none().with_memory(7<<30).with_time(std::time::Duration::from_secs_f64(a[2].parse().unwrap()))).unwrap(); let r = (r.score, r.bound, r.is_optimal());
        let e = t.elapsed().as_secs_f64(); total += e; n += r.2 as usize;
        if r.2 { print!("{} {:.1} {:.2}s | ", name.rsplit('/').next().unwrap(), r.0, e); } else { print!("{} {:.1}..{:.1} OPEN | ", name.rsplit('/').next().unwrap(), r.0, r.1); }
    }
    println!("\nproved {n} total {total:.2}");
}
