"""Runs inside ParaView's `pvpython`, for check_paraview.py.

For each results folder and each of ParaView's XDMF readers, it saves what that reader finds as FOLDER/READER.npz. It
then draws the last report as FOLDER/paraview.png.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from paraview import servermanager, simple
from paraview.vtk.util.numpy_support import vtk_to_numpy

# Each with its property that names the file.
READERS = {"XDMFReader": "FileNames", "Xdmf3ReaderS": "FileName", "Xdmf3ReaderT": "FileName"}


def read(reader: Any) -> dict[str, Any]:
    """The times; and for each report the cells' volumes, their bounds and their fields, as REPORT/NAME."""
    reader.UpdatePipelineInformation()
    found: dict[str, Any] = {"times": np.array(reader.TimestepValues)}
    sized = simple.CellSize(Input=reader, ComputeVertexCount=0, ComputeLength=0, ComputeArea=0)
    for report, time in enumerate(found["times"]):
        sized.UpdatePipeline(time)
        grid = servermanager.Fetch(sized)
        while grid.IsA("vtkMultiBlockDataSet"):
            grid = grid.GetBlock(0)
        fields = grid.GetCellData()
        for at in range(fields.GetNumberOfArrays()):
            found[f"{report}/{fields.GetArrayName(at)}"] = vtk_to_numpy(fields.GetArray(at)).copy()
    found["bounds"] = np.array([grid.GetCell(cell).GetBounds() for cell in range(grid.GetNumberOfCells())])
    return found


def draw(reader: Any, picture: Path) -> None:
    view = simple.CreateRenderView(ViewSize=[640, 480])
    display = simple.Show(reader, view, Representation="Surface With Edges")
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.GoToLast()
    simple.ColorBy(display, ("CELLS", "pressure"))
    display.RescaleTransferFunctionToDataRange(False, True)
    display.SetScalarBarVisibility(view, True)
    view.CameraPosition, view.CameraViewUp = [1, -1.5, 1], [0, 0, 1]
    view.ResetCamera()
    simple.SaveScreenshot(str(picture), view)
    simple.Delete(view)


def main() -> None:
    print(simple.GetParaViewSourceVersion())
    for folder in map(Path, sys.argv[1:]):
        for name, key in READERS.items():
            reader = getattr(simple, name)(**{key: [str(folder / "results.xdmf")]})
            np.savez(folder / f"{name}.npz", **read(reader))
        draw(reader, folder / "paraview.png")


if __name__ == "__main__":
    main()
