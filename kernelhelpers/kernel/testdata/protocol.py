"""Drives the built-in kernel with Jupyter's own client and conformance tests."""
import os
import time
import unittest

import jupyter_kernel_test
from jupyter_client.session import Session

NB = 'import nb "github.com/nmrbss/nmrbss/kernelhelpers"\n'
PATIENCE = 240  # the first cell may have to compile the library


class Builtin(jupyter_kernel_test.KernelTests):
    kernel_name = "gonb"
    language_name = "go"
    file_extension = ".go"
    code_hello_world = '%%\nfmt.Println("hello, world")'
    code_stderr = '%%\nfmt.Fprintln(os.Stderr, "oops")'
    code_generate_error = "%%\nundefined()"
    code_display_data = [{"code": NB + "%%\nnb.Show(mat.NewDense(1, 1, nil))", "mime": "text/html"}]

    def execute_helper(self, code, **options):
        return super().execute_helper(code, timeout=PATIENCE, **options)

    def run_cell(self, code, on_output=lambda message: None, **options):
        """Returns the reply and the outputs, which on_output sees as they come."""
        outputs = []

        def hook(message):
            if message["msg_type"] not in ("status", "execute_input"):
                outputs.append(message)
                on_output(message)

        return self.kc.execute_interactive(code, timeout=PATIENCE, output_hook=hook, **options)["content"], outputs

    def test_declarations_persist_and_errors_name_the_cells_line(self):
        self.run_cell("func double(x int) int { return 2 * x }")
        reply, _ = self.run_cell('// one\n%%\nfmt.Print(double("a"))')
        self.assertRegex(reply["evalue"], r"^cell\[%d\]:3:" % reply["execution_count"])
        _, outputs = self.run_cell("%%\nfmt.Print(double(21))")
        self.assertEqual(outputs[0]["content"]["text"], "42")

    def test_cells_behind_a_failure_are_not_run(self):
        self.kc.execute("!sleep 0.5\n%wasm")
        self.kc.execute("!echo too far")
        failed, later = (self.get_non_kernel_info_reply(timeout=PATIENCE)["content"] for _ in range(2))
        self.assertIn("%wasm is not supported", failed["evalue"])
        self.assertEqual(later, {"status": "aborted"})  # with a count, it would seem to have run
        self.assertEqual(self.run_cell("!true")[0]["status"], "ok")

    def test_run_all_stops_at_a_syntax_error_in_its_first_cell(self):
        self.run_cell("")
        self.kc.execute("func (")
        for _ in range(3):
            time.sleep(0.05)  # a browser sends its cells one by one
            self.kc.execute("!echo too far")
        replies = [self.get_non_kernel_info_reply(timeout=PATIENCE)["content"]["status"] for _ in range(4)]
        self.assertEqual(replies, ["error"] + 3 * ["aborted"])

    def test_an_unknown_comm_is_closed(self):
        self.flush_channels()
        self.kc.shell_channel.send(self.kc.session.msg("comm_open", {"comm_id": "c1", "target_name": "jupyter.widget", "data": {}}))
        while (message := self.kc.get_iopub_msg(timeout=PATIENCE))["msg_type"] != "comm_close":
            pass
        self.assertEqual(message["content"]["comm_id"], "c1")
        self.run_cell("")

    def test_names_are_completed_and_explained(self):
        code = '%%\nfmt.Print("σ😀", bss.Open("a").Prepro'
        reply = self.kc.complete(code, reply=True, timeout=PATIENCE)["content"]
        self.assertEqual((reply["matches"], code[reply["cursor_start"]:reply["cursor_end"]]), (["Preprocess"], "Prepro"))
        reply = self.kc.inspect(code + "cess(", reply=True, timeout=PATIENCE)["content"]
        self.assertIn("Preprocess(steps ...bss.Step)", reply["data"]["text/plain"])
        self.run_cell("")

    def test_silence(self):
        count = self.run_cell("")[0]["execution_count"]
        reply, outputs = self.run_cell("!echo quiet", silent=True)
        self.assertEqual((reply["execution_count"], outputs), (count, []))

    def test_a_wrong_signature_is_ignored(self):
        stranger = Session(key=b"another key")
        self.kc.shell_channel.socket.send_multipart(
            stranger.serialize(stranger.msg("execute_request", {"code": "!touch unsigned"})))
        self.assertEqual(self.run_cell("!touch signed")[0]["status"], "ok")
        self.assertEqual((os.path.exists("signed"), os.path.exists("unsigned")), (True, False))

    def test_an_endless_fit_shows_a_bar_and_is_interrupted(self):
        def interrupt(message):
            if message["msg_type"] == "update_display_data" and "<progress value" in message["content"]["data"]["text/html"]:
                self.km.interrupt_kernel()

        reply, outputs = self.run_cell(
            "%%\nm, _ := data.Terpenes()\nm.Unmix(bss.PALS, bss.Sources(4), bss.Tolerance(0), bss.MaxIterations(1e8))", interrupt)
        self.assertEqual(reply["ename"], "Interrupted")
        first, second = (message["content"]["transient"]["display_id"] for message in outputs[:2])
        self.assertEqual((outputs[0]["msg_type"], first), ("display_data", second))
        self.assertEqual(self.run_cell("!true")[0]["status"], "ok")

    def test_a_slow_fit_is_remembered_for_the_next_cell(self):
        cache = os.path.abspath("cache")
        code = "%%\nm, _ := data.Terpenes()\nfmt.Print(m.Unmix(bss.PALS, bss.Sources(4), bss.Tolerance(0), bss.MaxIterations(30000)))"
        self.run_cell('%%env XDG_CACHE_HOME "%s"' % cache)

        def run():
            _, outputs = self.run_cell(code)
            (entry,) = os.scandir(os.path.join(cache, "nmrbss", "fits"))
            return [m["content"]["text"] for m in outputs if m["msg_type"] == "stream"], entry.inode()

        self.assertEqual(run(), run())  # a second fit would be saved to a new file


if __name__ == "__main__":
    unittest.main()
