"""The part as a STEP solid in millimetres, by OpenCASCADE, which is the extra `step`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut as Cut
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge as MakeEdge
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace as MakeFace
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeWire as MakeWire
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism as MakePrism
from OCP.GC import GC_MakeArcOfCircle as MakeArc
from OCP.gp import gp_Ax2, gp_Circ, gp_Dir, gp_Pln, gp_Pnt, gp_Vec
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.Message import Message, Message_Gravity
from OCP.STEPControl import STEPControl_StepModelType, STEPControl_Writer
from OCP.TopoDS import TopoDS_Shape, TopoDS_Wire

from twoscale.part.profile import Profile, arc_points
from twoscale.problem.scaled import Floats
from twoscale.results.files import StoreError, write_text

# In millimetres. An arc that is flatter than this is a line to OpenCASCADE.
_FLAT = 1e-6
_FUZZ = 1e-4


class CutError(Exception):
    """The solid that came out is not the one that was meant."""


def write_step(
    rings: Sequence[Floats], pockets: Sequence[Floats], levels: Floats, path: Path
) -> None:
    """The `levels` are the heights of the lower face, the floor's two faces, and the upper face."""
    bottom, lower, upper, top = levels
    solids = _prisms(rings, bottom, top)
    if tools := _prisms(pockets, upper, top) + _prisms(pockets, bottom, lower):
        solids = [_cut(solids, tools)]
    with _silence(), TemporaryDirectory() as folder:
        writer = STEPControl_Writer()
        results = [writer.Transfer(s, STEPControl_StepModelType.STEPControl_AsIs) for s in solids]
        results.append(writer.Write(str(draft := Path(folder, "part.step"))))
        if any(result != IFSelect_ReturnStatus.IFSelect_RetDone for result in results):
            raise StoreError(f"OpenCASCADE could not write {path.name}")
        text = draft.read_text(encoding="ascii")
    # Without the date and the running number, equal parts give equal bytes.
    text = re.sub(r"'\d{4}-\d\d-\d\dT[\d:]+'", "'1980-01-01T00:00:00'", text, count=1)
    write_text(path, re.sub(r"'Open CASCADE STEP translator [^']*'", "'part'", text))


def _prisms(rings: Sequence[Floats], bottom: float, top: float) -> list[TopoDS_Shape]:
    """One for each counter-clockwise ring, with the clockwise ones after it as its holes."""
    faces = []
    for ring in rings if top > bottom else ():
        if Profile((ring,)).area > 0:
            faces.append(MakeFace(gp_Pln(0, 0, 1, -bottom), _wire(ring, bottom)))
        else:
            faces[-1].Add(_wire(ring, bottom))
    return [MakePrism(face.Face(), gp_Vec(0, 0, top - bottom)).Shape() for face in faces]


def _cut(solids: list[TopoDS_Shape], tools: list[TopoDS_Shape]) -> TopoDS_Shape:
    cut = Cut()
    for shapes, give in ((solids, cut.SetArguments), (tools, cut.SetTools)):
        listed = type(cut.Arguments())()
        for shape in shapes:
            listed.Append(shape)
        give(listed)
    # An open pocket runs along the plate's own side, up to rounding.
    cut.SetFuzzyValue(_FUZZ)
    cut.Build()
    wanted = sum(map(_volume, solids)) - sum(map(_volume, tools))
    is_sound = cut.IsDone() and BRepCheck_Analyzer(cut.Shape()).IsValid()
    if not is_sound or abs(_volume(cut.Shape()) / wanted - 1) > 1e-4:
        raise CutError
    return cut.Shape()


def _volume(shape: TopoDS_Shape) -> float:
    BRepGProp.VolumeProperties_s(shape, properties := GProp_GProps())
    return properties.Mass()


def _wire(ring: Floats, height: float) -> TopoDS_Wire:
    wire, starts = MakeWire(), ring[:, :2]
    if len(ring) == 2 and (abs(ring[:, 2]) == 1).all():
        # One edge, so that a round hole is one face.
        axis = gp_Ax2(gp_Pnt(*starts.mean(axis=0), height), gp_Dir(0, 0, ring[0, 2]))
        wire.Add(MakeEdge(gp_Circ(axis, np.hypot(*(starts[1] - starts[0])) / 2)).Edge())
        return wire.Wire()
    middles, ends = arc_points(ring, np.arange(len(ring)), 0.5), np.roll(starts, -1, 0)
    is_flat = np.hypot(*(middles - (starts + ends) / 2).T) < _FLAT
    for *points, flat in zip(starts, middles, ends, is_flat, strict=True):
        start, middle, end = (gp_Pnt(x, y, height) for x, y in points)
        wire.Add(
            (MakeEdge(start, end) if flat else MakeEdge(MakeArc(start, middle, end).Value())).Edge()
        )
    return wire.Wire()


@contextmanager
def _silence() -> Iterator[None]:
    """The writer prints its statistics past Python's own streams."""
    printers = [(p, p.GetTraceLevel()) for p in Message.DefaultMessenger_s().Printers()]
    for printer, _ in printers:
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    try:
        yield
    finally:
        for printer, level in printers:
            printer.SetTraceLevel(level)
