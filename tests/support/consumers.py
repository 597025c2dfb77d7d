"""The programs that users open our files in."""

import pytest


def consumer(module):
    return pytest.importorskip(module, reason=f"needs {module}: pip install '.[consumers]'")


def read_with_vtk(path):
    reader = {
        ".vtk": consumer("vtkmodules.vtkIOLegacy").vtkDataSetReader,
        ".vtu": consumer("vtkmodules.vtkIOXML").vtkXMLUnstructuredGridReader,
    }[path.suffix]()
    reader.SetFileName(str(path))
    sizes = consumer("vtkmodules.vtkFiltersVerdict").vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    return sizes.GetOutput()
