#include "tools/client/child.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>
#include <cstring>
#include <filesystem>
#include <sstream>
#include <system_error>

#include "model/descriptor.h"

namespace relight::client {
namespace {

[[noreturn]] void become(const std::vector<char*>& arguments, int log, int niceness, pid_t parent) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) _exit(1);

    setpgid(0, 0);
    std::ignore = nice(niceness);
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    closefrom(STDERR_FILENO + 1);
    execvp(arguments[0], arguments.data());

    std::perror(arguments[0]);
    _exit(127);
}

}  // namespace

Child::Child(const std::vector<std::string>& command, const std::string& log, int niceness) {
    std::vector<char*> arguments;
    arguments.reserve(command.size() + 1);
    for (const std::string& word : command) arguments.push_back(const_cast<char*>(word.c_str()));
    arguments.push_back(nullptr);

    const Descriptor output(open(log.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
    const pid_t parent = getpid();
    id_ = output ? fork() : -1;
    if (id_ < 0) throw std::system_error(errno, std::generic_category(), "cannot start a process");
    if (id_ == 0) become(arguments, output.get(), niceness, parent);
}

Child::~Child() {
    if (status()) return;
    signal(SIGKILL);
    while (waitpid(id_, nullptr, 0) < 0 && errno == EINTR) continue;
}

void Child::signal(int number) {
    // Once it has been waited for, its id may be another's.
    if (!status_) kill(id_, number);
}

std::optional<int> Child::status() {
    int status = 0;
    if (!status_ && waitpid(id_, &status, WNOHANG) == id_) status_ = status;
    return status_;
}

std::string describe_status(int status) {
    if (WIFSIGNALED(status)) return fmt::format("was ended by a signal ({})", strsignal(WTERMSIG(status)));
    return fmt::format("exited with status {}", WEXITSTATUS(status));
}

std::string find_program(const std::string& name) {
    const std::filesystem::path own = std::filesystem::read_symlink("/proc/self/exe").parent_path();
    std::vector<std::filesystem::path> folders{own, own / "../sbin", own / "../bin"};

    const char* const path = std::getenv("PATH");
    std::istringstream entries(path != nullptr ? path : "");
    for (std::string entry; std::getline(entries, entry, ':');) folders.emplace_back(entry);

    for (const std::filesystem::path& folder : folders) {
        if (folder.is_absolute() && access((folder / name).c_str(), X_OK) == 0) return folder / name;
    }
    throw std::runtime_error(fmt::format("cannot find {} in {} or on the PATH", name, own.string()));
}

}  // namespace relight::client
