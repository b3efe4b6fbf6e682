use kings_crt::{method::{*,sweep::Simd},modular::*};
fn main(){ let a:Vec<u64>=std::env::args().skip(1).map(|x|x.parse().unwrap()).collect();
 let (n,m,w)=(a[0] as u32,a[1] as i64,Word::from_bits(a[2]).unwrap()); let p=w.primes()[0];
 let simd=if a.len()>3{Simd::Portable}else{Simd::best()};
 let mut e=engine::new(n,w,simd).unwrap(); let mut t=1-m; let c=std::time::Instant::now(); e.start(p,t); let s=c.elapsed(); let mut v=vec![];let mut last=0;
 while t< -1 {let c=std::time::Instant::now(); last=e.advance(); t+=2; v.push(c.elapsed());}
 v.sort(); let c=std::time::Instant::now(); let r=e.join(); println!("{n} {w} {r} start {s:.2?} layer {:.2?} join {:.2?}",v[v.len()/20],c.elapsed());
 if n<15 { let z:Vec<u64>=zeta::layers(n,p).take(m as usize).map(|x|p.sum(x.into_iter().flatten())).collect(); assert_eq!(z[m as usize-1],r); assert_eq!(z[v.len()],last);}
}
