import numpy as np
import pytest
import yaml

pytest_plugins = ["made_up"]


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """The tests neither read nor fill the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def table():
    from twoscale.pipeline.cell_cache import Cells

    return Cells().samples().table(1.0)


@pytest.fixture(scope="session")
def floor_table():
    """For a floor of a fifth of the thickness. It is smooth, so few nodes do."""
    from twoscale.pipeline.cell_cache import Cells

    return Cells(11, 0.2, 1.0).samples().table(1.0)


@pytest.fixture(scope="session")
def hurry():
    """Few starts, pixels and steps: what a part must satisfy does not depend on those."""

    def set_on(patch, starts=2, rounds=4, steps=6):
        patch.setattr("twoscale.part.starts.offers.BUDGET", 0)
        patch.setattr("twoscale.part.starts.offers.FEWEST", starts)
        patch.setattr("twoscale.part.starts.offers.MOST_PIXELS", 3000)
        patch.setattr("twoscale.part.starts.density.SWEEPS", 24)
        patch.setattr("twoscale.part.race.ROUNDS", rounds)
        patch.setattr("twoscale.part.race.STEPS", steps)

    return set_on


@pytest.fixture
def hasty(monkeypatch, hurry):
    hurry(monkeypatch)


@pytest.fixture(scope="session")
def finite_difference():
    def jacobian(f, x, step=1e-6):
        """Central differences, with the shape f(x).shape + x.shape."""
        x = np.asarray(x, dtype=float)
        nudges = step * np.eye(x.size).reshape(x.size, *x.shape)
        columns = [(np.asarray(f(x + d)) - np.asarray(f(x - d))) / (2 * step) for d in nudges]
        return np.stack(columns, axis=-1).reshape(columns[0].shape + x.shape)

    return jacobian


@pytest.fixture(scope="session")
def build_problem():
    """A Problem from scaled data: supports (line, fix) and loads (line, traction[, case])."""
    import shapely

    from twoscale.problem.scaled import Load, Problem, Support

    def segments(line):
        points = np.array(line, dtype=float)
        return np.stack([points[:-1], points[1:]], axis=1)

    def build(region, supports, loads, **changes):
        built = [
            Load(segments(line), np.broadcast_to(np.float64(traction), (len(line) - 1, 2)), *case)
            for line, traction, *case in loads
        ]
        cases = 1 + max(load.case for load in built)
        settings = {
            "region": shapely.box(*region) if isinstance(region, tuple) else region,
            "solid": shapely.Polygon(),
            "cell_size": 0.125,
            "grid_origin": (0.0, 0.0),
            "lame": 1.0,
            "volume_fraction": 0.5,
            "supports": tuple(
                Support(segments(line), ("x" in fix, "y" in fix), "pin" in fix)
                for line, fix in supports
            ),
            "loads": tuple(built),
            "case_names": tuple(f"case {case}" for case in range(cases)),
            "case_weights": (1.0,) * cases,
        }
        return Problem(**settings | changes)

    return build


@pytest.fixture(scope="session")
def cantilever(build_problem):
    load = ([(1, 0.1875), (1, 0.3125)], (0, -1))
    return build_problem((0, 0, 1, 0.5), [([(0, 0), (0, 0.5)], "xy")], [load])


@pytest.fixture(scope="session")
def bar(build_problem):
    """Under unit tension, with half its volume: the optimum is J = area/(θE) = 3/8."""
    return build_problem(
        (0, 0, 1, 0.5), [([(0, 0), (0, 0.5)], "x")], [([(1, 0), (1, 0.5)], (1, 0))]
    )


@pytest.fixture(scope="session")
def random_mesh():
    """The first mesh of a problem with randomly chosen cells split, so that many nodes hang."""
    from twoscale.macro.meshing import first_mesh, refine

    def build(problem, seed, rounds=3):
        rng, tree = np.random.default_rng(seed), first_mesh(problem)
        for _ in range(rounds):
            tree = refine(tree, rng.random(len(tree)) < 0.15, problem.region)
        return tree

    return build


@pytest.fixture(scope="session")
def carrier_plate(build_problem):
    support, load = ([(0, 0), (1, 0)], "xy"), ([(0, 1), (1, 1)], (1, 0))
    return build_problem((0, 0, 1, 1), [support], [load], volume_fraction=0.67)


@pytest.fixture
def rough_gap(monkeypatch):
    """No finer meshes for the gap's estimate, on which neither design nor marking depends."""
    monkeypatch.setattr("twoscale.estimate.gap._LEAST_LAMINATE_CELLS", 0)


@pytest.fixture
def no_buckling(monkeypatch):
    """For tests of stress and movement alone. The search for modes takes most of a proof's time."""
    from twoscale.proof.plate.buckling import Buckling

    monkeypatch.setattr(Buckling, "modes", lambda *_: (np.zeros(0), np.zeros(0)))


@pytest.fixture
def write_scenario(tmp_path):
    def write(settings, name="scenario"):
        path = tmp_path / f"{name}.yaml"
        path.write_text(yaml.safe_dump(settings), encoding="utf-8")
        return path

    return write


@pytest.fixture(scope="session")
def random_scenario():
    """A seeded box with a notch, a solid block, a clamp and a load, in some unit of length.

    `unit`, `newton` and `mirror` restate the very same problem.
    """

    def build(seed, unit=30.0, newton=1.0, mirror=False):
        rng = np.random.default_rng(seed)
        height, low, notch, share = rng.uniform([0.4, 0, 0.55, 0.3], [1, 0.3, 0.8, 0.6]).tolist()
        x0, y0, fx = rng.uniform(-1, 1, 3).tolist()
        sign = -1 if mirror else 1

        def at(x, y):
            return [unit * sign * (x0 + x), unit * (y0 + y * height)]

        return {
            "domain": {
                "shape": {"box": at(0, 0) + at(1, 1)},
                "remove": [{"box": at(notch, 0.7) + at(1, 1)}] * (seed % 2),
                "solid": [{"box": at(0.9, low) + at(1, low + 0.2)}] * (seed // 2 % 2),
            },
            "material": {"lambda": 2e3 * newton / unit**2, "mu": 2e3 * newton / unit**2}
            | {"thickness": 0.1 * unit},
            "volume_fraction": share,
            "supports": [{"line": [at(0, low), at(0, 1)], "fix": "xy"}],
            "loads": [
                {"line": [at(1, low), at(1, low + 0.2)], "force": [sign * fx * newton, -newton]}
            ],
        }

    return build
