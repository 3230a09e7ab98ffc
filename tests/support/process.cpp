#include "tests/support/process.h"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <thread>

namespace relight::test {
namespace {

Descriptor memory_file(const std::string& content = "") {
    Descriptor file(memfd_create("test", MFD_CLOEXEC));
    if (pwrite(file.get(), content.data(), content.size(), 0) < 0) throw std::runtime_error("no memory file");
    return file;
}

std::string content_of(const Descriptor& file) {
    struct stat status {};
    fstat(file.get(), &status);
    std::string content(status.st_size, '\0');
    content.resize(std::max<ssize_t>(pread(file.get(), content.data(), content.size(), 0), 0));
    return content;
}

[[noreturn]] void become(CommandLine command, std::vector<std::string> environment) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (std::string& variable : environment) putenv(variable.data());

    std::vector<char*> arguments(command.size() + 1, nullptr);
    for (std::size_t index = 0; index < command.size(); ++index) arguments[index] = command[index].data();
    execvp(arguments[0], arguments.data());
    std::perror(arguments[0]);
    _exit(127);
}

}  // namespace

std::string program(const std::string& name) {
    namespace fs = std::filesystem;
    if (const char* const folder = std::getenv("RELIGHT_BIN")) return fs::absolute(folder) / name;
    return fs::read_symlink("/proc/self/exe").parent_path().parent_path() / "bin" / name;
}

bool installed(const std::string& name) {
    return run({"sh", "-c", "command -v \"$0\"", name}).status == 0;
}

bool eventually(const std::function<bool()>& condition) {
    const auto limit = std::chrono::steady_clock::now() + patience;
    while (!condition()) {
        if (std::chrono::steady_clock::now() > limit) return false;
        std::this_thread::sleep_for(2ms);
    }
    return true;
}

Process::Process(const CommandLine& command, const Surroundings& surroundings)
    : output_(memory_file()), errors_(memory_file()) {
    const Descriptor input = memory_file(surroundings.input);
    id_ = fork();
    if (id_ < 0) throw std::runtime_error("cannot start " + command.front());
    if (id_ > 0) return;

    dup2(input.get(), STDIN_FILENO);
    dup2(output_.get(), STDOUT_FILENO);
    dup2(surroundings.errors.value_or(errors_.get()), STDERR_FILENO);
    become(command, surroundings.environment);
}

Process::~Process() {
    if (!running()) return;
    signal(SIGKILL);
    waitpid(id_, nullptr, 0);
}

void Process::signal(int number) {
    if (!status_) kill(id_, number);
}

bool Process::running() {
    int status = 0;
    if (!status_ && waitpid(id_, &status, WNOHANG) == id_) {
        status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    }
    return !status_;
}

int Process::wait() {
    if (!eventually([this] { return !running(); })) throw std::runtime_error("it did not end:\n" + errors());
    return *status_;
}

std::string Process::output() const {
    return content_of(output_);
}

std::string Process::errors() const {
    return content_of(errors_);
}

bool Process::says(const std::string& text) {
    const auto said = [&] { return (output() + errors()).find(text) != std::string::npos; };
    eventually([&] { return said() || !running(); });
    return said();
}

Finished run(const CommandLine& command, const Surroundings& surroundings) {
    Process process(command, surroundings);
    const int status = process.wait();
    return {status, process.output(), process.errors()};
}

Finished run_relight(CommandLine arguments, const Surroundings& surroundings) {
    arguments.insert(arguments.begin(), program("relight"));
    return run(arguments, surroundings);
}

}  // namespace relight::test
