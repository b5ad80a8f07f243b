package bench

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/tdma"
)

// The appliance under test runs in a process of its own, and each of its radios
// is a socket to the world. As with an SDR's driver, the samples on it run at
// the device's rate and off its centre, and a read blocks a thread.
const (
	deviceRate     = 600e3
	deviceOffsetHz = -62500
	// maxPacket is two slots of the device's samples.
	maxPacket = 17000
)

type verb int64

const (
	verbRead verb = iota // asks for samples, and brings them
	verbWrite
	verbTune
)

type header struct {
	verb     verb
	at       int64 // the number of the first sample
	carrier  tdma.Hz
	powerDBm float64
	last     bool
	// stampNs is when samples were handed over, and in a request how long the
	// appliance worked on the last ones.
	stampNs int64
}

// packet crosses the socket as it lies in memory, since both ends are one program.
type packet struct {
	header
	samples [maxPacket]complex64
}

const headerBytes, sampleBytes = int(unsafe.Offsetof(packet{}.samples)), 8

func (p *packet) bytes(samples int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(p)), headerBytes+samples*sampleBytes)
}

func (p *packet) send(to *os.File, samples []complex64) error {
	if len(samples) > maxPacket {
		return errors.New("a burst is longer than two slots")
	}
	_, err := to.Write(p.bytes(copy(p.samples[:], samples)))
	return err
}

func (p *packet) receive(from *os.File) ([]complex64, error) {
	n, err := from.Read(p.bytes(maxPacket))
	return p.samples[:max(n-headerBytes, 0)/sampleBytes], err
}

func socketPair() (ours, theirs *os.File, err error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_SEQPACKET, 0)
	if err != nil {
		return nil, nil, err
	}
	syscall.CloseOnExec(fds[0])
	syscall.CloseOnExec(fds[1])
	return os.NewFile(uintptr(fds[0]), "device"), os.NewFile(uintptr(fds[1]), "device"), nil
}

// lane converts one direction of a stream, which may have gaps.
type lane struct {
	converter *resample.Converter
	next      int64
	out       []complex64
}

// newLanes returns the conversions to the device's rate and from it.
func newLanes() (up, down lane) {
	up.converter, _ = resample.Up(deviceRate) // the rate is a valid one
	down.converter, _ = resample.Down(deviceRate)
	up.converter.SetOffset(deviceOffsetHz)
	down.converter.SetOffset(deviceOffsetHz)
	up.next, down.next = -1, -1
	return up, down
}

func (l *lane) convert(samples []complex64, at int64, last bool) (out []complex64, outAt int64) {
	if at != l.next {
		l.converter.Restart(at)
	}
	l.next, outAt = at+int64(len(samples)), l.converter.Next()
	if l.out = l.converter.Convert(l.out[:0], samples); last {
		l.out = l.converter.Flush(l.out)
	}
	return l.out, outAt
}

// device is the appliance's end of the socket.
type device struct {
	socket   *os.File
	up, down lane
	in, out  packet
	unread   []complex64
	unreadAt int64
}

func newDevice(socket *os.File) *device {
	d := &device{socket: socket}
	d.up, d.down = newLanes()
	return d
}

func (d *device) Read(samples []complex64) (int, tdma.Time, error) {
	for len(d.unread) == 0 {
		d.in.header = header{verb: verbRead, stampNs: time.Now().UnixNano() - d.in.stampNs}
		if err := d.in.send(d.socket, nil); err != nil {
			return 0, 0, err
		}
		received, err := d.in.receive(d.socket)
		if err != nil {
			return 0, 0, err
		}
		d.unread, d.unreadAt = d.down.convert(received, d.in.at, false)
	}
	n, at := copy(samples, d.unread), d.unreadAt
	d.unread, d.unreadAt = d.unread[n:], at+int64(n)
	return n, tdma.Time(at), nil
}

func (d *device) Write(tx frontend.Transmission) error {
	samples, at := d.up.convert(tx.Samples, int64(tx.At), tx.Last)
	d.out.header = header{verb: verbWrite, at: at, carrier: tx.Carrier, powerDBm: tx.PowerDBm, last: tx.Last}
	return d.out.send(d.socket, samples)
}

func (d *device) Tune(carrier tdma.Hz) error {
	d.out.header = header{verb: verbTune, carrier: carrier}
	return d.out.send(d.socket, nil)
}

func (*device) Correct(float64) error { return nil }
func (*device) Unkey() error          { return nil }
func (d *device) Close() error        { return d.socket.Close() }

// Latency is that of the profiles of real devices.
func (*device) Latency() frontend.Latency {
	const each = 3 * tdma.Second / 1000
	return frontend.Latency{Receive: each, Transmit: each}
}

// serveDevice is the world's end of the socket. The world waits for each
// request. worked is told how long the appliance took over the samples up to a time.
func serveDevice(socket *os.File, radio frontend.Radio, worked func(tdma.Time, time.Duration)) error {
	up, down := newLanes()
	p, block, now := new(packet), make([]complex64, tdma.Slot/4), tdma.Time(0)
	for {
		samples, err := p.receive(socket)
		if err != nil {
			return err
		}
		switch p.verb {
		case verbTune:
			err = radio.Tune(p.carrier)
		case verbWrite:
			samples, at := down.convert(samples, p.at, p.last)
			err = radio.Write(frontend.Transmission{At: tdma.Time(at), Carrier: p.carrier, PowerDBm: p.powerDBm, Samples: samples, Last: p.last})
		case verbRead:
			worked(now, time.Duration(p.stampNs))
			var n int
			if n, now, err = radio.Read(block); err == nil {
				samples, p.at = up.convert(block[:n], int64(now), false)
				p.stampNs = time.Now().UnixNano()
				err = p.send(socket, samples)
			}
		}
		if err != nil {
			return err
		}
	}
}
