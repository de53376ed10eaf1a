"""The package against the command, and as a guest in an interpreter."""

import doctest
import json
import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path
from xml.etree import ElementTree

import nbformat
import networkx as nx
import numpy as np
import pytest
from nbclient import NotebookClient

import qkc
from harness import QKC, ROOT
from qkc import _keywords

MASTS, DELIVERIES = ROOT / "examples" / "radio-masts.csv", ROOT / "examples" / "deliveries.lp"


def command(*arguments, program=QKC):
    return subprocess.check_output([program, *map(str, arguments)], text=True, stderr=subprocess.DEVNULL)


@pytest.mark.parametrize(
    ("name", "path", "options", "flags"),
    [
        ("run", MASTS, {"k": 2, "simulate_noise": True, "shots": 1e3}, "-k 2 --simulate-noise --shots 1000"),
        ("run", MASTS, {"gamma": np.array([-0.3, 1]), "beta": [0.2, 0.1]}, "--gamma -0.3,1 --beta 0.2,0.1"),
        ("run", MASTS, {"model": ["xy", "binary"], "repair": True}, "--model xy,binary --repair"),
        ("run", DELIVERIES, {"rounds": 2, "shots": 50, "threads": 1}, "--rounds 2 --shots 50"),
        ("compile", MASTS, {"p": 2, "effort": "fast", "fractional": True}, "-p 2 --effort fast --fractional"),
        ("resources", MASTS, {"effort": "fast", "target": "ibm_fez"}, "--effort fast --target ibm_fez"),
        ("inspect", DELIVERIES, {"solve": True, "penalty": "naive"}, "--solve --penalty naive"),
    ],
)
def test_the_same_seed_gives_the_same_result(name, path, options, flags):
    arguments = [name, path, "--seed", 5, *flags.split()]
    for source in (path, qkc.Problem(path)):
        result = getattr(qkc, name)(source, seed=5, **options)
        assert result.to_dict() == json.loads(command(*arguments, "--json"))
    # The text names keywords where the command's names flags.
    assert str(result) == re.sub(r"--(model|penalty) (\w+)", r'\1="\2"', command(*arguments))


def test_an_object_gives_the_result_of_its_file():
    graph = nx.relabel_nodes(nx.petersen_graph(), lambda node: 20 - node)
    nx.write_edgelist(graph, "g.txt", data=False)
    assert qkc.run(graph, k=2).to_dict() == json.loads(command("run", "g.txt", "-k", 2, "--json"))


def test_the_wheel_has_the_command():
    installed = Path(sys.executable).with_name("qkc")
    assert command("run", MASTS, program=installed) == command("run", MASTS)
    assert command("-m", "qkc", "--version", program=sys.executable) == f"qkc {qkc.__version__}\n"
    assert [subprocess.run([installed, *call], check=False).returncode for call in (["run", "no"], ["no"])] == [1, 2]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"shot": 5}, "did you mean `shots`"),
        ({"shots": 0}, "invalid value '0' for `shots`"),
        ({"layers": True}, "takes a value"),
        ({"simulate_noise": "no"}, "True or False"),
        ({"model": "--help"}, "possible values"),
        ({"tune_noisy": True}, "add simulate_noise=True"),
        ({"k": 2, "parts": 3}, "twice"),
        ({"simulate_noise": True, "submit": True}, "`simulate_noise` cannot be used with `submit`"),
        ({"gamma": 1, "beta": 1, "optimizer": "cobyla"}, "`optimizer` cannot be used with `gamma`"),
        ({"gamma": [], "beta": []}, "invalid value '' for `gamma`"),
        ({"max_evaluations": 3}, 'add optimizer="cobyla" or tune_noisy=True'),
        ({"rounds": 2, "max_memory": "1k"}, "leave out `rounds` for a prediction, or run them with submit=True"),
        ({"weight": "w"}, "give `weight` to qkc.Problem"),
        ({"weight": None}, "give `weight` to qkc.Problem"),
        ({"probabilities": MASTS}, "radio-masts.csv"),
        ({"warm_start": {"Hill": 0}}, "no part for"),
    ],
)
def test_a_wrong_call_is_an_error_in_pythons_words(options, said):
    copy = Path(MASTS.name)
    copy.write_bytes(MASTS.read_bytes())
    with pytest.raises(qkc.Error, match=said):
        qkc.run(qkc.Problem(copy), **{key: copy if value is MASTS else value for key, value in options.items()})


def test_values_are_taken_as_the_command_takes_them():
    options = {"k": "2", "gamma": "0.1,-0.2", "beta": (1, 2), "effort": "fast", "quiet": True, "threads": 1}
    flags = "-k 2 --gamma 0.1,-0.2 --beta 1,2 --effort fast --submit --dry-run"
    for extra, extra_flags in [
        ({"twirling": True, "tag": []}, "--twirling"),
        (
            {"dynamical_decoupling": True, "twirling": False, "tag": ["a,b", "-c"]},
            "--dynamical-decoupling --tag=a,b --tag=-c",
        ),
    ]:
        body = qkc.run(MASTS, submit=True, dry_run=True, **options, **extra).to_dict()
        assert body == json.loads(command("run", MASTS, *flags.split(), *extra_flags.split()))


def test_a_keyword_without_effect_warns():
    with pytest.warns(qkc.Warning, match="simulate_noise=True"):
        qkc.run(MASTS, target="ibm_fez")


def test_an_answer_is_a_warm_start():
    problem = qkc.Problem(nx.grid_2d_graph(2, 3), k=2)
    first = qkc.run(problem)
    for start in (
        first,
        first.to_dict(),
        first.best,
        first.best.partition,
        qkc.inspect(problem, solve=True),
        "classical",
    ):
        assert qkc.run(problem, warm_start=start).warm_start.value == 7


def test_a_circuit_file_is_scored_on_an_object():
    problem = qkc.Problem(nx.path_graph("abc"), k=2)
    assert qkc.compile(problem, output="c.qasm").qasm == Path("c.qasm").read_text()
    assert qkc.run("c.qasm", problem=problem).best.value == 2


def test_results_show_as_tables_and_plots_with_names_as_text():
    problem = qkc.Problem([("<script>", "a&b"), ("a&b", "</svg>")], k=2)
    for result, figures in [(qkc.run(problem), 1), (qkc.inspect(problem), 0), (qkc.compile(problem), 1)]:
        tags = [element.tag.split("}")[-1] for element in ElementTree.fromstring(result._repr_html_()).iter()]
        assert ("table" in tags, tags.count("svg"), "script" in tags) == (True, figures, False)
    rows = ElementTree.fromstring(qkc.resources(MASTS, effort="fast")._repr_html_()).find("table")
    assert [row[0].text for row in rows][:3] == ["model", "qubo", "rqubo"]


def test_everything_passes_between_processes():
    problem = pickle.loads(pickle.dumps(qkc.Problem(nx.grid_2d_graph(2, 2), k=2)))
    circuit, report = qkc.compile(problem), qkc.run(problem)
    assert pickle.loads(pickle.dumps(report))._repr_html_() == report._repr_html_()
    assert pickle.loads(pickle.dumps(circuit)).decode(report.counts).best == report.best


def test_a_pickled_problem_needs_no_file():
    Path("g.txt").write_text("a b 7\n")
    problem = qkc.Problem("g.txt")
    Path("g.txt").unlink()
    assert qkc.run(pickle.loads(pickle.dumps(problem))).best.value == 7


def test_resources_takes_several_problems_of_one_k():
    graphs = [nx.path_graph(2), nx.path_graph(3)]
    assert [circuit.qubits for circuit in qkc.resources(graphs, k=2, model="rqubo").circuits] == [2, 3]
    with pytest.raises(qkc.Error, match="differ in `k`"):
        qkc.resources(MASTS, qkc.Problem(graphs[0], k=2))


@pytest.mark.parametrize("name", qkc._options.COMMANDS)
def test_the_typed_keywords_are_the_flags(name):
    assert getattr(_keywords, name.title()).__annotations__.keys() - {"p"} == qkc._options.keywords(name).keys()


def test_a_long_call_lets_threads_run_shows_progress_and_stops_on_ctrl_c(monkeypatch):
    class Log:
        isatty = flush = staticmethod(bool)

        def write(self, text):
            if "tuning" in text:
                has_progress.set()

    def press_ctrl_c():
        if has_progress.wait(120):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    has_progress = threading.Event()
    monkeypatch.setattr(sys, "stderr", Log())
    monkeypatch.setattr("qkc._waiting.IN_LOG", (0, 0))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        qkc.run(nx.complete_graph(22), k=2, layers=30, effort="high")
    signal.signal(signal.SIGINT, previous)
    assert qkc.run(MASTS).best.value == 23


def test_a_panic_is_an_error():
    stray_place = (
        '{"names": ["x"], "maximizes": false, "notes": [], "doubts": [], "body": {"terms": ["spin", [[[9], 1]]]}}'
    )
    with pytest.raises(qkc.Error, match="bug in qkc"):
        qkc._waiting.finish(qkc._core.read_description(stray_place, "it", {}))


def test_no_other_library_is_imported():
    script = "import sys, qkc; qkc.run([(0, 1)]); print(*sys.modules)"
    loaded = command("-c", script, program=sys.executable).split()
    assert not {"numpy", "qiskit", "networkx", "pandas"} & set(loaded)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_of_the_docs_run(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    blocks = re.findall("```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    exec("\n".join(blocks), names := {})
    assert names["report"].best.value > 0


def test_the_docstring_is_true():
    assert doctest.testmod(qkc) == (0, 2)


def test_the_notebook_runs():
    notebook = nbformat.read(ROOT / "examples" / "from-graph-to-sampler.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("<svg" in output.get("data", {}).get("text/html", "") for output in outputs) == 3
