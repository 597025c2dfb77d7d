"""Choose the code that locates and draws a run's plates: for rectangles or for convex cells."""

from nucleation.geometry.cells import CellPartition
from nucleation.geometry.partition import Partition
from nucleation.geometry.rectangles import RectanglePartition
from processes.log.record import Record

PARTITIONS: dict[str, type[Partition]] = {"rectangles": RectanglePartition, "cells": CellPartition}


def partition_of(record: Record) -> Partition:
    return PARTITIONS[record.geometry.name](record)
