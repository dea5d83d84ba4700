"""A design solved again with every cell split in four."""

from dataclasses import dataclass

from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.meshing import refine_all
from twoscale.macro.quadtree import Quadtree
from twoscale.micro.table import CellTable
from twoscale.optimize.results import Design
from twoscale.optimize.trusses import design_stiffness
from twoscale.problem.scaled import Problem


@dataclass(frozen=True)
class Verification:
    """The finer mesh, and the design and its solution there."""

    elasticity: Elasticity
    design: Design
    state: State


def split_mesh(problem: Problem, tree: Quadtree) -> Elasticity:
    return Elasticity(problem, refine_all(tree, problem.region))


def verify(elasticity: Elasticity, table: CellTable, design: Design) -> Verification:
    finer = design.on(elasticity.tree)
    return Verification(elasticity, finer, elasticity.solve(design_stiffness(table, finer)))
