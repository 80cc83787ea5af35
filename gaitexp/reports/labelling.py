"""A recording's labels, as text."""

from gaitexp.experiment.predictor import Labelling
from gaitexp.reports.tables import markup


def labelling_text(labelling: Labelling, target: str, with_windows: bool) -> str:
    windows, whole = labelling
    counted = windows[windows["remark"] == ""]
    if is_number := isinstance(whole, float):
        answer = f"{whole:.4g} (the mean of {len(counted)} windows)"
        windows = windows.assign(predicted=windows["predicted"].map("{:.4g}".format))
    else:
        answer = f"{whole} ({(counted['predicted'] == whole).sum()} of {len(counted)} windows)"
    verdict = markup.one_line(f"{windows['recording'].iloc[0]}: {target} {answer}")
    if not with_windows:
        return verdict
    header = ["start_s", "end_s", target, *([] if is_number else windows.columns[-1:])]
    rows = [
        [f"{start_s:.2f}", f"{end_s:.2f}", f"({remark})" if remark else label]
        + ["" if remark else f"{value:.3f}".replace("nan", "") for value in score]
        for _, start_s, end_s, remark, label, *score in windows.values
    ]
    return f"{markup.plain([header, *rows])}\n\n{verdict}\n"
