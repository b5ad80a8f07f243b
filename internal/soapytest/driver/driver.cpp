// A SoapySDR module for tests. It passes every call over a Unix socket to a
// virtual device in the test's process (package soapytest).
//
// A request is a line "serial verb arguments...". The reply is a line
// "result flags timeNs text", where a result of "throw" raises the text as an
// exception. Samples follow the line of a write, and the reply to a read.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cstdlib>
#include <mutex>
#include <sstream>
#include <stdexcept>

namespace {

constexpr size_t sampleBytes = 2 * sizeof(float);

struct Reply {
    double result = 0;
    int flags = 0;
    long long timeNs = 0;
    std::vector<std::string> words;
};

template <typename... Parts> std::string line(const Parts &...parts) {
    std::ostringstream out;
    out.precision(17);
    ((out << parts << ' '), ...);
    return out.str() + '\n';
}

class Link {
public:
    explicit Link(const std::string &path) : fd(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
        sockaddr_un address{};
        address.sun_family = AF_UNIX;
        path.copy(address.sun_path, sizeof address.sun_path - 1);
        if (connect(fd, reinterpret_cast<sockaddr *>(&address), sizeof address) != 0) {
            close(fd);
            throw std::runtime_error("no test bench at " + path);
        }
        in = fdopen(fd, "r");
    }
    Link(const Link &) = delete;
    Link &operator=(const Link &) = delete;
    ~Link() { fclose(in); }

    Reply ask(const std::string &request, void *samples = nullptr) {
        const std::lock_guard<std::mutex> lock(mutex);
        char text[1024];
        if (send(fd, request.data(), request.size(), MSG_NOSIGNAL) != static_cast<ssize_t>(request.size()) ||
            fgets(text, sizeof text, in) == nullptr) {
            throw std::runtime_error("the test bench has gone");
        }
        const std::string answer(text), raise("throw ");
        if (answer.rfind(raise, 0) == 0) {
            throw std::runtime_error(answer.substr(raise.size(), answer.size() - raise.size() - 1));
        }
        Reply reply;
        std::istringstream fields(answer);
        fields >> reply.result >> reply.flags >> reply.timeNs;
        for (std::string word; fields >> word;) {
            reply.words.push_back(word);
        }
        const size_t count = samples != nullptr && reply.result > 0 ? static_cast<size_t>(reply.result) : 0;
        if (count > 0 && fread(samples, sampleBytes, count, in) != count) {
            throw std::runtime_error("the test bench has gone");
        }
        return reply;
    }

private:
    int fd;
    FILE *in = nullptr;
    std::mutex mutex;
};

std::string joined(const SoapySDR::Kwargs &args) {
    std::string text = ",";
    for (const auto &[key, value] : args) {
        text += key == "label" ? "" : key + "=" + value + ",";
    }
    return text;
}

class Virtual : public SoapySDR::Device {
public:
    explicit Virtual(const SoapySDR::Kwargs &args)
        : serial(args.at("serial")), control(args.at("bench")), receiver(args.at("bench")) {
        ask("open", joined(args));
    }

    std::string getDriverKey() const override { return ask("key").words.at(0); }
    size_t getNumChannels(int dir) const override { return static_cast<size_t>(ask("channels", dir).result); }
    bool getFullDuplex(int, size_t) const override { return ask("duplex").result != 0; }
    bool hasHardwareTime(const std::string &) const override { return ask("clock").result != 0; }

    std::vector<std::string> listAntennas(int dir, size_t) const override { return ask("antennas", dir).words; }
    void setAntenna(int dir, size_t, const std::string &name) override { ask("antenna", dir, name); }
    std::vector<std::string> listGains(int dir, size_t) const override { return ask("gains", dir).words; }
    bool hasGainMode(int dir, size_t) const override { return dir == SOAPY_SDR_RX; }
    void setGainMode(int dir, size_t, bool automatic) override { ask("agc", dir, automatic); }
    void setGain(int dir, size_t, double db) override { ask("gain", dir, "all", db); }
    void setGain(int dir, size_t, const std::string &name, double db) override { ask("gain", dir, name, db); }

    void setFrequency(int dir, size_t, double hz, const SoapySDR::Kwargs &) override { ask("tune", dir, hz); }
    double getFrequency(int dir, size_t) const override { return ask("tuned", dir).result; }
    void setSampleRate(int dir, size_t, double rate) override { ask("rate", dir, rate); }
    double getSampleRate(int, size_t) const override { return ask("rated").result; }
    std::vector<double> listSampleRates(int dir, size_t channel) const override { return {getSampleRate(dir, channel)}; }

    SoapySDR::Stream *setupStream(int dir, const std::string &format, const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &args) override {
        ask("setup", dir, format, channels.at(0), joined(args));
        return reinterpret_cast<SoapySDR::Stream *>(&directions[dir]);
    }
    void closeStream(SoapySDR::Stream *stream) override { ask("close", direction(stream)); }
    int activateStream(SoapySDR::Stream *stream, int flags, long long timeNs, size_t count) override {
        return code(ask("activate", direction(stream), flags, timeNs, count));
    }
    int deactivateStream(SoapySDR::Stream *stream, int flags, long long timeNs) override {
        return code(ask("deactivate", direction(stream), flags, timeNs));
    }

    int readStream(SoapySDR::Stream *stream, void *const *buffers, size_t count, int &flags, long long &timeNs,
                   long timeoutUs) override {
        const Reply reply = receiver.ask(line(serial, "read", direction(stream), count, timeoutUs), buffers[0]);
        flags = reply.flags;
        timeNs = reply.timeNs;
        return code(reply);
    }
    int writeStream(SoapySDR::Stream *stream, const void *const *buffers, size_t count, int &flags, long long timeNs,
                    long timeoutUs) override {
        std::string request = line(serial, "write", direction(stream), count, flags, timeNs, timeoutUs);
        return code(control.ask(request.append(static_cast<const char *>(buffers[0]), count * sampleBytes)));
    }
    int readStreamStatus(SoapySDR::Stream *stream, size_t &channels, int &flags, long long &timeNs, long) override {
        const Reply reply = ask("status", direction(stream));
        channels = 1;
        flags = reply.flags;
        timeNs = reply.timeNs;
        return code(reply);
    }

private:
    template <typename... Parts> Reply ask(const Parts &...parts) const { return control.ask(line(serial, parts...)); }
    static int code(const Reply &reply) { return static_cast<int>(reply.result); }
    static int direction(SoapySDR::Stream *stream) { return *reinterpret_cast<int *>(stream); }

    std::string serial;
    mutable Link control;
    Link receiver;
    int directions[2] = {SOAPY_SDR_TX, SOAPY_SDR_RX};
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &args) {
    const char *fallback = std::getenv("TETRAGATE_TEST_BENCH");
    const std::string bench = args.count("bench") != 0 ? args.at("bench") : fallback != nullptr ? fallback : "";
    SoapySDR::KwargsList found;
    if (bench.empty()) {
        return found;
    }
    for (const std::string &serial : Link(bench).ask(line("-", "find")).words) {
        if (args.count("serial") == 0 || args.at("serial") == serial) {
            found.push_back({{"serial", serial}, {"bench", bench}, {"label", "Virtual SDR " + serial}});
        }
    }
    return found;
}

SoapySDR::Device *make(const SoapySDR::Kwargs &args) { return new Virtual(args); }

// Stands where a network driver would, and reports being asked for devices.
SoapySDR::KwargsList tripwire(const SoapySDR::Kwargs &) {
    if (const char *bench = std::getenv("TETRAGATE_TEST_BENCH")) {
        Link(bench).ask(line("-", "tripwire"));
    }
    return {};
}

const SoapySDR::Registry virtualDriver("virtual", &find, &make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry tripwireDriver("tripwire", &tripwire, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
