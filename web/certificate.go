package web

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
)

// selfMadeName is the file, in the data folder, of the self-made certificate and its key.
const selfMadeName = "web-certificate.pem"

type certificates struct {
	host     control.Host
	endpoint endpoint
	selfMade tls.Certificate
}

func newCertificates(host control.Host, e endpoint) (*certificates, error) {
	path := filepath.Join(host.DataDir(), selfMadeName)
	selfMade, err := tls.LoadX509KeyPair(path, path)
	if err != nil {
		file, err := makeCertificate()
		if err != nil {
			return nil, err
		}
		if err := os.WriteFile(path, file, 0o600); err != nil {
			host.Logger().Warn("the certificate will change at the next start", "error", err)
		}
		if selfMade, err = tls.X509KeyPair(file, file); err != nil {
			return nil, err
		}
	}
	c := &certificates{host, e, selfMade}
	inUse, err := c.get(nil)
	if err == nil {
		host.Logger().Info("serving HTTPS", "certificate_sha256", fmt.Sprintf("%X", sha256.Sum256(inUse.Certificate[0])))
	}
	return c, err
}

// get reads a supplied certificate for each connection, so that a renewal needs
// no restart. The self-made one stands in for one that cannot be read.
func (c *certificates) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	if c.endpoint.certificate != "" {
		supplied, err := tls.LoadX509KeyPair(c.endpoint.certificate, c.endpoint.key)
		if err == nil {
			c.host.Report(control.Link{Name: c.endpoint.certificate, Up: true})
			return &supplied, nil
		}
		c.host.Report(control.Link{Name: c.endpoint.certificate, Fault: true, Detail: fmt.Sprintf("%v; using the self-made certificate", err)})
	}
	return &c.selfMade, nil
}

// makeCertificate returns a certificate and its key as PEM. Its dates are fixed,
// as the clock may be years off at first boot.
func makeCertificate() ([]byte, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "tetragate"},
		NotBefore: time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC), NotAfter: time.Date(2075, 1, 1, 0, 0, 0, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		DNSNames: []string{"localhost"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
	}
	if name, err := os.Hostname(); err == nil {
		template.DNSNames = append(template.DNSNames, name, name+".local")
	}
	addresses, _ := net.InterfaceAddrs()
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
			template.IPAddresses = append(template.IPAddresses, network.IP)
		}
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		return nil, err
	}
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	return slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}),
	), err
}
