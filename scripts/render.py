"""Draws cell fields of a run's last report, read through VTK's XDMF reader as ParaView reads them.

Needs the `vtk` package from PyPI and a display: on a server, run it under `xvfb-run`.
"""

import argparse
from pathlib import Path

import vtk


def read_last_step(path: Path) -> vtk.vtkDataSet:
    reader = vtk.vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtk.vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    reader.UpdateTimeStep(times[-1])
    return reader.GetOutputDataObject(0)


def draw(grid: vtk.vtkDataSet, field: str, options: argparse.Namespace) -> vtk.vtkRenderer:
    values = grid.GetCellData().GetArray(field)
    if values is None:
        raise SystemExit(f"the results have no field {field}")
    low, high = values.GetRange()
    colours = vtk.vtkColorTransferFunction()
    for step, rgb in enumerate(
        [(0.19, 0.21, 0.58), (0.45, 0.68, 0.82), (1, 0.95, 0.65), (0.96, 0.43, 0.26), (0.65, 0, 0.15)]
    ):
        colours.AddRGBPoint(low + step / 4 * max(high - low, 1e-12), *rgb)

    if options.cut:
        quarter = vtk.vtkBox()
        x, y, _ = grid.GetCenter()
        quarter.SetBounds(x, 1e30, -1e30, y, -1e30, 1e30)
        rest = vtk.vtkExtractGeometry(implicit_function=quarter, extract_inside=False, input_data=grid)
        rest.Update()
        grid = rest.GetOutput()
    mapper = vtk.vtkDataSetMapper(input_data=grid, lookup_table=colours)
    mapper.SetScalarModeToUseCellFieldData()
    mapper.SelectColorArray(field)
    actor = vtk.vtkActor(mapper=mapper, scale=(1, 1, options.stretch))
    actor.GetProperty().SetAmbient(0.45)
    actor.GetProperty().SetDiffuse(0.65)

    legend = vtk.vtkScalarBarActor(lookup_table=colours, title=field, number_of_labels=4, label_format="%.3g")
    legend.SetOrientationToHorizontal()
    legend.SetPosition(0.15, 0.02)
    legend.SetPosition2(0.7, 0.12)
    legend.UnconstrainedFontSizeOn()
    legend.SetVerticalTitleSeparation(10)
    for text in legend.GetTitleTextProperty(), legend.GetLabelTextProperty():
        text.SetColor(0, 0, 0)
        text.SetFontSize(16)
        text.ShadowOff()
        text.ItalicOff()
    renderer = vtk.vtkRenderer(background=(1, 1, 1))
    renderer.AddViewProp(actor)
    renderer.AddViewProp(legend)
    renderer.GetActiveCamera().SetPosition(*options.eye)
    renderer.GetActiveCamera().SetViewUp(0, 0.01, 1)
    renderer.ResetCamera()
    return renderer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a results folder")
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    parser.add_argument("--fields", nargs="+", default=["temperature", "saturation_gas", "saturation_oil"])
    parser.add_argument("--eye", nargs=3, type=float, default=[1, -1.3, 1], help="the direction to look from")
    parser.add_argument("--stretch", type=float, default=1, help="the vertical exaggeration")
    parser.add_argument("--cut", action="store_true", help="remove the nearest quarter")
    options = parser.parse_args()

    grid, count = read_last_step(options.folder / "results.xdmf"), len(options.fields)
    window = vtk.vtkRenderWindow(size=(460 * count, 460), off_screen_rendering=True)
    for position, field in enumerate(options.fields):
        renderer = draw(grid, field, options)
        renderer.SetViewport(position / count, 0, (position + 1) / count, 1)
        window.AddRenderer(renderer)
    window.Render()
    capture = vtk.vtkWindowToImageFilter(input=window)
    vtk.vtkPNGWriter(file_name=str(options.picture), input_connection=capture.GetOutputPort()).Write()


if __name__ == "__main__":
    main()
