import { expect, test } from "vitest";
import { completes, groupedByRecording } from "./grouping";

test("a record's files stay together, under whatever names its header gives", async () => {
  const contents = {
    "100.HEA": "100 1 360\n100.dat 212",
    "100.dat": "",
    "100.atr": "",
    "renamed.hea": "x 1 360\r\nold.dat 16",
    "old.dat": "",
    "long.hea": "long/1 1 360\npart_1 500",
    "part_1.hea": "part_1 1 360\nsignal.dat 16",
    "signal.dat": "",
    "night.edf": "",
    ".DS_Store": "",
  };
  const files = Object.entries(contents).map(([name, text]) => new File([text], name));
  const groups = await groupedByRecording(files);
  expect(groups.map((group) => group.map(({ name }) => name).join(" "))).toEqual([
    "100.HEA 100.dat 100.atr",
    "renamed.hea old.dat",
    "long.hea part_1.hea signal.dat",
    "night.edf",
  ]);
});

test("a file completes a record whose header names it, and no other", async () => {
  const header = new File(["ecg 12 500\necg_1.dat 16\necg_2.dat 16"], "ecg.hea");
  expect(await completes([new File([], "ecg_2.dat")], [header])).toBe(true);
  expect(await completes([new File([], "ecg_3.dat")], [header])).toBe(false);
  expect(await completes([header], [header])).toBe(false);
});
