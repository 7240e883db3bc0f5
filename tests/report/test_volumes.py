#!/usr/bin/python3 -B
"""The daemon on a made-up machine with a controller, whose reports the tests write."""

import json
import os
import shutil
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "daemon"))
from daemon_rig import DaemonCase, kinds, main, require_direct_io

WWN = "6001122334455667788990aabbccddee"
BLOCKS = 256 * 1024


class Card:
    """A RAID 5 whose rows are in bays 8:2, 8:0 and 8:1, and a spare in 8:3, as storcli tells it."""

    def __init__(self, case):
        self.case, self.folder = case, case.root / "reports"
        self.folder.mkdir(exist_ok=True)
        self.rows = [2, 0, 1]
        self.states = {0: "Onln", 1: "Onln", 2: "Onln", 3: "GHS"}
        self.media_errors = {0: 70}
        self.state, self.cache, self.battery, self.operation = "Optl", "RWBD", "Optimal", "None"
        self.tell()

    def drive(self, bay):
        group = 0 if bay in self.rows else "-"
        return {"EID:Slt": f"8:{bay}", "DID": bay, "State": self.states[bay], "DG": group, "Model": "SPIN"}

    def tell(self, age=0, **changes):
        vars(self).update(changes)
        volume = {"DG/VD": "0/5", "TYPE": "RAID5", "State": self.state, "Cache": self.cache, "Size": "128.000 MB"}
        rows = [{"DG": 0, "Arr": 0, "Row": row, "Type": "DRIVE", "State": self.states.get(bay, "Msng"),
                 "EID:Slot": f"8:{bay}" if bay in self.states else "-"} for row, bay in enumerate(self.rows)]
        rows.insert(0, {"DG": 0, "Arr": 0, "Row": "-", "EID:Slot": "-", "Type": "RAID5", "State": self.state})
        drives = {}
        for bay in self.states:
            name = f"Drive /c0/e8/s{bay}"
            drives[name] = [self.drive(bay)]
            drives[f"{name} - Detailed Information"] = {
                f"{name} State": {"Media Error Count": self.media_errors.get(bay, 0), "Other Error Count": 500000},
                f"{name} Device attributes": {"SN": f"SN{bay}"},
            }
        files = {
            "controller": {
                "Basics": {"Model": "Example"}, "Status": {"Controller Status": "Optimal"}, "TOPOLOGY": rows,
                "VD LIST": [volume], "PD LIST": [self.drive(bay) for bay in self.states],
                "BBU_Info": [{"State": self.battery}],
            },
            "volumes": {"/c0/v5": [volume], "VD5 Properties": {
                "Strip Size": "64 KB", "Number of Blocks": BLOCKS, "Span Depth": 1, "SCSI NAA Id": WWN,
                "Number of Drives Per Span": 3, "Write Cache(initial setting)": "WriteBack",
                "Active Operations": self.operation,
            }},
            "drives": drives,
        }
        with self.case.frozen():
            for name, data in files.items():
                status = {"Controller": 0, "Status": "Success"}
                self.save(name, json.dumps({"Controllers": [{"Command Status": status, "Response Data": data}]}), age)

    def save(self, name, text, age=0):
        draft = self.folder / ".draft"
        draft.write_text(text)
        os.utime(draft, (time.time() - age,) * 2)
        draft.rename(self.folder / f"storcli-{name}.json")


def bays(drives):
    return [drive["bay"] for drive in drives]


class Volumes(DaemonCase):
    def begin(self, device=True, **keys):
        self.configure(reports_dir=self.root / "reports", **keys)
        self.disk = self.root / "sys/class/block/sda"
        if device:
            (self.disk / "device").mkdir(parents=True)
            # A make that sheard does not know.
            for name, text in {"size": BLOCKS, "device/wwid": f"naa.{WWN}", "device/model": "Novel"}.items():
                (self.disk / name).write_text(f"{text}\n")
            with open(self.root / "dev/sda", "wb") as node:
                node.truncate(BLOCKS * 512)
        card = Card(self)
        self.start(environment={"RUNTIME_DIRECTORY": str(self.root)})
        self.name = "sda" if device else "c0v5"
        self.status(self.name, "ok")
        return card

    def finding(self, kind, holds=lambda finding: True):
        report = self.array(self.name, lambda report: kinds(report) == [kind] and holds(report["findings"][0]))
        return report["findings"][0]

    def test_a_volume_that_timing_cannot_see_is_ok_on_the_controllers_word(self):
        self.begin()
        report = self.array("sda", lambda report: "controller's word" in (report["reason"] or ""))
        geometry = report["geometry"]
        self.assertEqual([geometry[key] for key in ("source", "level", "disks", "chunk_bytes")],
                         ["controller", "raid5", 3, 65536])
        self.assertEqual([(m["drive"]["bay"], m["state"], m["errors"]) for m in report["members"]],
                         [("8:2", "in_sync", 0), ("8:0", "in_sync", 70), ("8:1", "in_sync", 0)])
        self.assertEqual(bays(spare["drive"] for spare in report["spares"]), ["8:3"])
        self.assertEqual(report["coverage"]["degraded"]["by"], ["controller"])
        self.assertEqual(self.events(), [])

    def test_the_failed_drive_is_named_while_a_spare_takes_over_and_after(self):
        card = self.begin()
        card.states[0] = "Failed"
        card.tell(state="Dgrd")
        finding = self.finding("degraded")
        self.assertEqual((finding["slots"], finding["evidence"]), ([1], ["controller"]))
        self.assertEqual([(d["bay"], d["serial"], d["model"]) for d in finding["drives"]], [("8:0", "SN0", "SPIN")])

        card.states |= {0: "UBad", 3: "Rbld"}
        card.tell(rows=[2, 3, 1])
        finding = self.finding("degraded", lambda finding: "being rebuilt" in finding["summary"])
        self.assertEqual(bays(finding["drives"]), ["8:0"])
        self.assertEqual(self.array("sda")["activity"]["action"], "rebuild")

        card.states[3] = "Onln"
        card.tell(state="Optl")
        self.assertEqual(bays(self.finding("drive_failed")["drives"]), ["8:0"])
        closed = [event for event in self.get("/events")["events"] if event["state"] == "closed"]
        self.assertEqual([event["cause"] for event in closed], ["replaced"])

    def test_a_pulled_drive_and_a_pulled_spare_are_remembered_across_a_restart(self):
        card = self.begin()
        self.stop()
        del card.states[1], card.states[3]
        card.tell(state="Dgrd")
        self.start()
        report = self.array("sda", lambda report: kinds(report) == ["degraded", "spare_failed"])
        self.assertEqual([bays(finding["drives"]) for finding in report["findings"]], [["8:1"], ["8:3"]])

    def test_neither_an_old_report_nor_a_broken_one_closes_a_finding(self):
        card = self.begin()
        card.states[0] = "Failed"
        card.tell(state="Dgrd")
        self.finding("degraded")
        card.states[0] = "Onln"
        card.tell(state="Optl", age=3600)
        self.array("sda", lambda report: report["coverage"]["degraded"]["by"] == [])
        self.stop()
        for name in ("controller", "volumes", "drives"):
            card.save(name, "sheard-collect: storcli: it timed out\n")
        self.start()
        self.more_rounds("sda")
        self.assertEqual(bays(self.finding("degraded")["drives"]), ["8:0"])
        card.tell()
        self.status("sda", "ok")
        self.assertEqual(self.events(), [("opened", "degraded"), ("closed", "degraded")])

    def test_a_fault_that_the_controller_has_not_told_brings_its_report_forward(self):
        self.begin()
        (self.disk / "device/state").write_text("offline\n")
        self.finding("failed")
        self.assertTrue((self.root / "collect-now").exists())

    def test_a_word_that_is_not_known_is_no_health(self):
        self.begin().tell(state="Odd")
        self.assertIn("'Odd'", self.status("sda", "unknown")["reason"])

    def test_only_errors_that_grow_are_a_finding_and_a_reset_count_does_not_close_it(self):
        card = self.begin()
        card.tell(media_errors={0: 73})
        finding = self.finding("drive_failing")
        self.assertEqual(bays(finding["drives"]), ["8:0"])
        self.assertIn("3 new media errors", finding["summary"])
        card.tell(media_errors={})
        self.assertEqual(kinds(self.array("sda", lambda r: r["members"][1]["errors"] == 0)), ["drive_failing"])
        self.post("/arrays/sda/accept")
        self.status("sda", "ok")

    def test_a_learn_cycle_and_a_check_page_nobody_and_a_dead_battery_once(self):
        card = self.begin()
        card.tell(cache="RWTD", battery="Learning", operation="Consistency Check (40%)")
        self.assertIn("scrub", self.array("sda", lambda report: report["activity"])["probes"]["paused"])
        self.assertEqual(self.events(), [])
        card.tell(battery="Failed")
        self.assertIn("battery has failed", self.finding("write_cache_off")["summary"])
        card.tell(cache="RAWBD")
        self.finding("controller_problem")

    def test_a_volume_that_goes_offline_and_loses_its_device_is_one_finding(self):
        card = self.begin()
        card.states |= {0: "Failed", 1: "Failed"}
        card.tell(state="OfLn")
        self.finding("failed")
        self.disk.rename(self.root / "gone")
        report = self.array("sda", lambda report: report["probes"]["paused"] == "the device is not there")
        self.assertEqual(kinds(report), ["failed"])
        self.assertEqual(sorted(bays(report["findings"][0]["drives"])), ["8:0", "8:1"])
        self.assertEqual(len(self.get("/arrays")["arrays"]), 1)

    def test_a_volume_with_no_device_is_watched_by_its_report(self):
        card = self.begin(device=False)
        self.stop()
        shutil.rmtree(card.folder)
        self.start()
        self.assertEqual(kinds(self.status("c0v5", "unknown")), [])
        card.folder.mkdir()
        card.tell(state="OfLn")
        self.finding("failed")

    def test_a_volume_of_unknown_make_is_not_missing_while_no_report_names_it(self):
        card = self.begin()
        self.stop()
        shutil.rmtree(card.folder)
        self.start()
        self.more_rounds("sda")
        self.assertEqual(self.events(), [])

    def test_smart_names_the_failing_member_of_an_md_array(self):
        def tell(passed, reallocated):
            table = [{"id": 5, "name": "Reallocated_Sector_Ct", "raw": {"value": reallocated, "string": str(reallocated)}}]
            (folder / ".draft").write_text(json.dumps({
                "json_format_version": [1, 0], "smartctl": {"exit_status": 0}, "serial_number": "ZA1",
                "device": {"name": "/dev/sdb", "type": "sat", "protocol": "ATA"},
                "smart_status": {"passed": passed}, "ata_smart_attributes": {"table": table},
            }))
            (folder / ".draft").rename(folder / "smartctl-sdb.json")

        folder, self.name = self.root / "reports", "md0"
        folder.mkdir(exist_ok=True)
        self.configure(reports_dir=folder)
        self.md("md0")
        (self.root / "sys/class/block/sdb/device").mkdir()
        (self.root / "sys/class/block/sdb/device/serial").write_text("ZA1\n")
        tell(True, 8)
        self.start()
        self.status("md0", "ok")
        tell(True, 24)
        finding = self.finding("drive_failing")
        self.assertEqual((finding["members"], finding["evidence"]), (["sdb"], ["smart"]))
        self.assertIn("16 new bad sectors", finding["summary"])
        tell(False, 24)
        self.finding("drive_failing", lambda finding: "fails its SMART check" in finding["summary"])


require_direct_io()
main()
