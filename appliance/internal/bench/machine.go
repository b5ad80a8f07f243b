package bench

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

var (
	// asService is the scheduling that the systemd unit asks for.
	asService = unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 20}
	// asHardware is for the world. Were it not above the appliance, a busy
	// appliance could put off the samples that it is timed from.
	asHardware = unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 30}
	lastOfAll  = unix.SchedAttr{Policy: unix.SCHED_IDLE}
)

// schedule sets the scheduling of all the threads of a process. Later ones inherit it.
func schedule(pid int, how unix.SchedAttr) error {
	for range 2 { // a thread may start during the first round
		threads, err := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
		if err != nil {
			return err
		}
		for _, thread := range threads {
			id, _ := strconv.Atoi(thread.Name())
			if err := unix.SchedSetAttr(id, &how, 0); err != nil && !errors.Is(err, unix.ESRCH) {
				return err
			}
		}
	}
	return nil
}

// inRealTime starts the subject as a service, and then makes this process its
// hardware. That takes root, or a limit that allows the priorities; without
// them the subject starts all the same.
func inRealTime(start func()) (granted bool, restore func()) {
	before, err := unix.SchedGetAttr(0, 0)
	if err != nil {
		start()
		return false, func() {}
	}
	granted = schedule(os.Getpid(), asService) == nil
	start()
	granted = granted && schedule(os.Getpid(), asHardware) == nil
	return granted, func() { _ = schedule(os.Getpid(), *before) }
}

// withCoresAwake keeps every core from sleeping while work runs, with a loop
// that gives way to anything else. Under a hypervisor a core that sleeps is
// given away, and can take milliseconds to come back.
func withCoresAwake(work func() error) error {
	var cores unix.CPUSet
	if err := unix.SchedGetaffinity(0, &cores); err != nil {
		return err
	}
	for core := range int(unsafe.Sizeof(cores)) * 8 {
		if !cores.IsSet(core) {
			continue
		}
		// It starts once it has its place, and ends with this process at the latest.
		loop := exec.Command("/bin/sh", "-c", "read go; while kill -0 $PPID; do :; done")
		start, err := loop.StdinPipe()
		if err == nil {
			err = loop.Start()
		}
		if err != nil {
			return err
		}
		defer func() { _, _ = loop.Process.Kill(), loop.Wait() }()
		var only unix.CPUSet
		only.Set(core)
		if err := errors.Join(schedule(loop.Process.Pid, lastOfAll), unix.SchedSetaffinity(loop.Process.Pid, &only)); err != nil {
			return err
		}
		_ = start.Close()
	}
	return work()
}
