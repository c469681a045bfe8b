"""Tables in the forms that tools export, written by those tools' own libraries where there are any."""

import io

import pytest

MOT = "1,-1,10,20,30,40,0.9,-1,-1,-1\n1,-1,100,20,0,40,0.5,-1,-1,-1\n3,-1,12,20,30,40,0.8,-1,-1,-1\n"
KITTI = (
    "0 -1 DontCare -1 -1 -10 219.31 188.49 245.5 218.56 -1000 -1000 -1000 -10 -1 -1 -1\n"
    "1 0 Car 0 0 -1.79 296.7 161.7 455.2 292.3 1.5 1.8 4.4 -4.5 1.75 13.4 0.0\n"
    "3 0 Car 0 0 -1.79 294.8 156.0 452.1 284.6 1.5 1.8 4.4 -4.6 1.75 13.5 -1.5707963267948966\n"
)
_POSE = [*(f"position.{axis}" for axis in "xyz"), *(f"orientation.{axis}" for axis in "xyzw")]
ROSTOPIC_HEADER = "%time,field.header.seq,field.header.stamp,field.header.frame_id"
ROSTOPIC = (
    f"{ROSTOPIC_HEADER},{','.join(f'field.poses0.{name}' for name in _POSE)}\n"
    "1050000000,0,1000000000,map,1.0,2.0,0.0,0.0,0.0,0.0,1.0\n"
    "1150000000,1,1100000000,map\n"
    "1250000000,2,0,map,3.0,4.0,0.0,0.0,0.0,0.0,1.0,5.0,6.0,0.0,0.0,0.0,0.7071067811865476,0.7071067811865476\n"
)


def need(library):
    return pytest.importorskip(library, reason=f"{library} is absent; it comes with the extra `tables`")


def workbook(**sheets):
    book, file = need("openpyxl").Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def parquet(columns, **options):
    file = io.BytesIO()
    need("pyarrow.parquet").write_table(need("pyarrow").table(columns), file, **options)
    return file.getvalue()
