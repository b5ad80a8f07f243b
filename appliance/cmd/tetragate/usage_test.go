package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
)

func TestManPageHasEveryFlagOfTheHelp(t *testing.T) {
	t.Parallel()
	groff := exec.CommandContext(t.Context(), evidence.Program(t, "groff"), "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=300n")
	groff.Stdin = strings.NewReader(runBinary(t, "", 0, ".TH", "man"))
	page := string(must(groff.CombinedOutput()))
	if strings.Contains(page, "warning:") {
		t.Error(page)
	}
	_, listing, _ := strings.Cut(runBinary(t, "", 0, "Commands:", "--help"), "Commands:")
	for _, command := range regexp.MustCompile(`(?m)^  ([a-z-]+) `).FindAllStringSubmatch(listing, -1) {
		for _, word := range regexp.MustCompile(`--[a-z][a-z-]+`).FindAllString(runBinary(t, "", 0, "--help", command[1], "--help"), -1) {
			if !strings.Contains(page, word) || !strings.Contains(page, "\n   "+command[1]) {
				t.Errorf("the man page lacks %s %s", command[1], word)
			}
		}
	}
}

func TestShellsComplete(t *testing.T) {
	t.Parallel()
	// Each prints what it offers for the line in $LINE. zsh completes only on a terminal.
	scripts := map[string]string{
		"bash": `. ./_tetragate; COMP_WORDS=($LINE); COMP_CWORD=$((${#COMP_WORDS[@]}-1)); _tetragate; echo "${COMPREPLY[@]}"`,
		"fish": `source ./_tetragate; complete -C $LINE`,
		"zsh": `zmodload zsh/zpty; zpty z zsh -f
			zpty -w z 'fpath=($PWD $fpath); autoload compinit; compinit -uD; tetragate() { echo $@ END${:-ED} }'
			zpty -w z $LINE$'\t'; zpty -r z out '*ENDED*'; echo $out; zpty -d z`,
	}
	for shell, script := range scripts {
		t.Run(shell, func(t *testing.T) {
			t.Parallel()
			program, dir := evidence.Program(t, shell), t.TempDir()
			if err := os.WriteFile(filepath.Join(dir, "_tetragate"), []byte(runBinary(t, "", 0, "tetragate", "completion", shell)), 0o600); err != nil {
				t.Fatal(err)
			}
			for line, want := range map[string]string{
				"rad": "radios", "radios --unk": "--unkey", "radios --calibrate t": "tmo", "sim patch-dmo-to-t": "patch-dmo-to-tmo",
			} {
				command := exec.CommandContext(t.Context(), program, "-c", script)
				command.Dir, command.Env = dir, append(os.Environ(), "LINE=tetragate "+line, "HOME="+dir)
				if out, err := command.CombinedOutput(); err != nil || !strings.Contains(string(out), want) {
					t.Errorf("%q gives %q (%v), want %q", line, out, err, want)
				}
			}
		})
	}
}
