package ident

import "testing"

func TestParseMNI(t *testing.T) {
	// 452-100 is 0x710064 in the MNI field of the off-air DM-SETUP.
	for _, text := range []string{"452-100", "452/100", " 452 - 0100 "} {
		if got, err := ParseMNI(text); err != nil || got != 0x710064 || got.String() != "452-100" {
			t.Errorf("%q: %#x, %v", text, uint32(got), err)
		}
	}
	for _, text := range []string{"", "452", "1024-1", "1-16384", "1-2-3", "a-b"} {
		if _, err := ParseMNI(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func FuzzParseMNI(f *testing.F) {
	f.Add("1023-16383")
	f.Fuzz(func(t *testing.T, text string) {
		if mni, err := ParseMNI(text); err == nil {
			if again, err := ParseMNI(mni.String()); err != nil || again != mni {
				t.Fatalf("%q is %v, which reads as %v, %v", text, mni, again, err)
			}
		}
	})
}
