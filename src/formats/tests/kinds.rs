//! No file is solved as something that it is not.

use super::*;
use crate::base::Silent;

/// What a file without a name comes to, unless it is refused or doubted.
fn read_in_silence(text: &str) -> Option<Problem> {
    let input = Input::from_bytes(text.into(), "input", &flags(""), &Silent).ok()?;
    input.doubts.is_empty().then(|| input.problem(None).unwrap())
}

/// The objective without its constant, which several formats hold in a comment.
fn terms(problem: &Problem) -> String {
    let Problem::Binary(model) = problem else { return "a graph".into() };
    format!(
        "{:?}",
        (&model.names, model.domain, model.sense, Vec::from_iter(model.objective.terms()), model.rows().len())
    )
}

#[test]
fn a_damaged_model_is_never_cut_in_silence() {
    let (mut same, mut noticed) = (0, 0);
    for entry in std::fs::read_dir(fixture_path("models")).unwrap() {
        let Ok(text) = std::fs::read_to_string(entry.unwrap().path()) else { continue };
        let (original, lines) = (terms(&read_in_silence(&text).expect(&text)), Vec::from_iter(text.lines()));
        let garbles: [fn(&str) -> String; 5] = [
            |line| format!("q{line}"),
            |line| format!("?? {line}"),
            |line| line.replace(char::is_alphabetic, "q") + "q",
            |line| format!("Saved on 1 May\n{line}"),
            |line| format!("{line}\nsome words"),
        ];
        for count in 1..lines.len().min(5) {
            let (first, rest) = (&lines[..count], lines[count..].join("\n"));
            for garble in garbles {
                let damaged = String::from_iter(first.iter().map(|line| garble(line) + "\n")) + &rest;
                match read_in_silence(&damaged) {
                    Some(problem) => {
                        assert_eq!(terms(&problem), original, "{damaged}");
                        same += 1;
                    }
                    None => noticed += 1,
                }
            }
            // A list of terms that has lost some is another list, but still no graph, unless only edges are left.
            let is_edge = |line: &str| {
                let numbers = Vec::from_iter(line.split(' ').map_while(|word| word.parse::<f64>().ok()));
                matches!(numbers[..], [u, v, _] if u != v)
            };
            for damaged in [rest.clone(), format!("{}\n{rest}", &first.join("\n")[1..])] {
                let is_cut = read_in_silence(&damaged).is_some_and(|problem| problem.is_cut());
                assert!(!is_cut || damaged.lines().all(is_edge), "{damaged}");
            }
        }
    }
    assert!(same > 0 && noticed > 200, "{same} {noticed}");
}

#[test]
fn another_syntax_is_doubted_with_its_line() {
    for (text, sign) in [
        ("a b 1\n[Z0 Z1] 2\n", "line 2 may be no edge, as `[Z0` has a stray bracket"),
        ("0 -> 1\n1 -> 2\n2 -> 0\n", "`->` is an operator"),
        ("x1 <= 3\nx2 <= 4\n", "`<=` is an operator"),
        ("(0.5+0j) a\n(1+0j) b\n", "a complex number"),
        ("Z0 Z1 0.5\nZ1 Z2 0.5\n", "Pauli"),
        ("X0 X1 1\nY0 Y1 1\nZ0 Z1 1\n", "Pauli"),
        ("0.5 0 1\n1.5 1 2\n-0.25 0 2\n2.5 2 3\n", "`0.5` looks like a coefficient"),
        ("0.13 0.72\n0.55 0.19\n0.91 0.44\n", "a coordinate"),
        ("-2 x1\n3 x2\n", "`-2` looks like a coefficient"),
        ("e 1 2\ne 2 3\ne 3 4\n", "a tag"),
        ("1 -2 0\n2 3 0\n-1 3 0\n4 1 0\n", "every weight is 0"),
        ("a 10\nb 20\nc 30\nd 40\ne 50\n", "two lines share a vertex"),
        ("1 37 52\n2 49 49\n3 52 64\n4 49 26\n", "numbers the lines"),
        ("x,y\n1.5,2.5\n2.5,3.5\n0.5,4.25\n", "coordinates"),
        ("id,x,y\n1,37,52\n2,49,40\n3,52,64\n", "coordinates"),
        ("x1 1\nx2 0\nx3 1\nx4 0\n", "before its value"),
        ("001 20\n110 30\n011 20\n101 7\n", "a bitstring"),
        ("epoch 1 0.53\nepoch 2 0.41\nepoch 3 0.33\n", "a tag"),
        ("2024-01-01 12:00:00 5\n2024-01-01 12:00:05 6\n", "a time of day"),
    ] {
        let said = doubts(text, &flags(""));
        assert!(said.contains(sign) && said.contains("--format"), "{text}: {said}");
        assert_eq!(doubts(text, &flags("format = 'edge-list'")), "", "{text}");
    }
    assert!(doubts(r#"[["zz", [0, 1], 0.5], ["zz", [1, 2], 1]]"#, &flags("")).contains("a list of qubits"));
    assert!(doubts("source,target\nsource,a\na,sink\n", &flags("")).contains("took line 1 as the header"));
    assert!(doubts("from,to,,from,to\na,b,,x,y\n", &flags("")).contains("names the ends twice"));
}

#[test]
fn odd_names_are_still_names() {
    for text in [
        "C++ C# 3\nC# F* 2\na+b x[1] 2\nx[1] C++ 1\n",
        "O'Neil AT&T\nAT&T 10.0.0.1\n10.0.0.1 a=b\n",
        "1.1 1.2 3\n1.2 1.3 4\n1.3 2.1 1\n2.1 1.1 1\n",
        "X1 X2 3\nX2 X3 4\n",
        "X1 Y1 3\nY1 Z1 4\nZ1 X2 1\n",
        "1 apple\n2 apple\n2 pear\n",
        "-1 0 2\n0 1 3\n1 2 1\n2 -1 5\n",
        "p q 1\nq e 2\nc p 1\n",
        "source,target\nZ1,Z2\nZ2,Z3\n",
        "V1 V2 V3 V4\nV2 V3\nV3 V4\nV4\n",
        "0 1\n2 3\n4 5\n6 7\n8 9\n",
        r#"[["Z1", "A", 3], ["A", "Z3", 4]]"#,
        ",gene1,gene2\n0,abl,myc\n1,myc,ras\n2,ras,abl\n",
        "\t\"source\"\t\"target\"\n0\t\"a\"\t\"b\"\n1\t\"b\"\t\"c\"\n",
        "1 0\n2 0\n3 0\n4 1\n5 1\n",
        "hub 1\nhub 2\nhub 3\nhub 4\n",
        "000 001\n001 011\n011 010\n010 000\n",
        "(0,0) (0,1)\n(0,1) (1,1)\n",
    ] {
        assert!(read_in_silence(text).is_some_and(|problem| problem.is_cut()), "{text}: {}", doubts(text, &flags("")));
    }
}
