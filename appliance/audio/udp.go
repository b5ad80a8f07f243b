package audio

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"

	"github.com/tetragate/tetragate/appliance/config"
)

// udpSocket carries bare PCM: datagrams of any length in, one frame to a
// datagram out.
type udpSocket struct {
	conn *net.UDPConn
	peer netip.AddrPort // not valid if nothing is played
}

func openUDP(ctx context.Context, settings config.Audio) (udpSocket, error) {
	listening, err := new(net.ListenConfig).ListenPacket(ctx, "udp", settings.Listen)
	if err != nil {
		return udpSocket{}, fmt.Errorf("opening the audio port: %w", err)
	}
	conn, _ := listening.(*net.UDPConn)
	peer, _ := netip.ParseAddrPort(settings.SendTo) // checked with the configuration
	if local, _ := conn.LocalAddr().(*net.UDPAddr); peer.IsValid() && local.IP.IsLoopback() && !peer.Addr().IsLoopback() {
		_ = conn.Close()
		return udpSocket{}, fmt.Errorf("%v cannot be reached from %v: set audio.listen to this box's address", peer, local)
	}
	return udpSocket{conn, peer}, nil
}

// capture closes the socket when it ends.
func (u udpSocket) capture(ctx context.Context, input io.Writer) error {
	defer context.AfterFunc(ctx, func() { _ = u.conn.Close() })()
	defer func() { _ = u.conn.Close() }()
	datagram := make([]byte, 1<<16)
	for {
		n, from, err := u.conn.ReadFromUDPAddrPort(datagram)
		if err != nil {
			return fmt.Errorf("reading the audio port: %w", err)
		}
		if u.trusts(from.Addr()) {
			_, _ = input.Write(datagram[:n])
		}
	}
}

func (u udpSocket) trusts(sender netip.Addr) bool {
	return sender.IsLoopback() || sender.Unmap() == u.peer.Addr().Unmap()
}

func (u udpSocket) play(ctx context.Context, frames <-chan []byte) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case frame := <-frames:
			if frame != nil && u.peer.IsValid() {
				_, _ = u.conn.WriteToUDPAddrPort(frame, u.peer) // the peer may be away for a while
			}
		}
	}
}
