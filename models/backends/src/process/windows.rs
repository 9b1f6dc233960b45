//! A child in a job object of its own.

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::process::{Child, Command};
use std::ptr::{from_mut, from_ref, null, null_mut};
use std::time::Duration;
use windows_sys::Win32::Foundation::{HANDLE, INVALID_HANDLE_VALUE, WAIT_TIMEOUT};
use windows_sys::Win32::System::Diagnostics::ToolHelp::{
    CreateToolhelp32Snapshot, TH32CS_SNAPTHREAD, THREADENTRY32, Thread32First, Thread32Next,
};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE,
    JOBOBJECT_BASIC_ACCOUNTING_INFORMATION, JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JOBOBJECTINFOCLASS,
    JobObjectBasicAccountingInformation, JobObjectBasicProcessIdList, JobObjectExtendedLimitInformation,
    QueryInformationJobObject, SetInformationJobObject, TerminateJobObject,
};
use windows_sys::Win32::System::Threading::{
    CREATE_NEW_PROCESS_GROUP, CREATE_SUSPENDED, OpenThread, ResumeThread, THREAD_SUSPEND_RESUME,
    WaitForSingleObject,
};

const TICKS_PER_SECOND: f64 = 1e7;
const MOST_MEMBERS: usize = 4096;

/// A child and all that it starts. Ctrl-C does not reach them, since that is for their parent to handle.
pub struct Group {
    pub leader: Child,
    job: OwnedHandle,
}

/// `JOBOBJECT_BASIC_PROCESS_ID_LIST`, with room for its list.
#[repr(C)]
struct Members {
    assigned: u32,
    listed: u32,
    ids: [usize; MOST_MEMBERS],
}

impl Group {
    /// They all die when the group is dropped, or when this process ends in any way.
    pub fn start(mut command: Command) -> io::Result<Self> {
        // SAFETY: a job needs neither attributes nor a name.
        let job = owned(unsafe { CreateJobObjectW(null(), null()) })?;
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
        let (class, bytes) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
        // SAFETY: the structure is that of its class.
        succeeded(unsafe {
            SetInformationJobObject(job.as_raw_handle(), class, from_ref(&limits).cast(), bytes)
        })?;

        // It runs only once it is in the job, or its first children would stay outside.
        let mut leader = command.creation_flags(CREATE_SUSPENDED | CREATE_NEW_PROCESS_GROUP).spawn()?;
        // SAFETY: both handles are open.
        let joined =
            succeeded(unsafe { AssignProcessToJobObject(job.as_raw_handle(), leader.as_raw_handle()) });
        if let Err(error) = joined.and_then(|()| resume(leader.id())) {
            leader.kill().ok();
            return Err(error);
        }
        Ok(Self { leader, job })
    }

    pub fn kill(&mut self) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.job.as_raw_handle(), 1) };
    }

    pub fn leader_ends_within(&self, patience: Duration) -> bool {
        // SAFETY: the handle is open.
        unsafe {
            WaitForSingleObject(self.leader.as_raw_handle(), patience.as_millis() as u32) != WAIT_TIMEOUT
        }
    }

    /// The ids of its living processes.
    pub fn members(&self) -> Vec<u32> {
        let mut members = Members { assigned: 0, listed: 0, ids: [0; MOST_MEMBERS] };
        // SAFETY: the structure is that of its class. A list that is too long is cut short.
        unsafe { self.query(JobObjectBasicProcessIdList, &mut members) }.ok();
        members.ids.iter().take(members.listed as usize).map(|&id| id as u32).collect()
    }

    /// Of all its processes, also those that have ended.
    pub fn cpu_s(&self) -> io::Result<f64> {
        let mut times = JOBOBJECT_BASIC_ACCOUNTING_INFORMATION::default();
        // SAFETY: the structure is that of its class.
        unsafe { self.query(JobObjectBasicAccountingInformation, &mut times) }?;
        Ok((times.TotalUserTime + times.TotalKernelTime) as f64 / TICKS_PER_SECOND)
    }

    /// # Safety
    /// `T` must be the structure of `class`.
    unsafe fn query<T>(&self, class: JOBOBJECTINFOCLASS, answer: &mut T) -> io::Result<()> {
        let (job, bytes) = (self.job.as_raw_handle(), size_of::<T>() as u32);
        // SAFETY: the handle is open, and there is room for so many bytes.
        succeeded(unsafe {
            QueryInformationJobObject(job, class, from_mut(answer).cast(), bytes, null_mut())
        })
    }
}

/// The standard library keeps no handle of a child's thread, so that is looked up among all threads.
fn resume(process: u32) -> io::Result<()> {
    // SAFETY: plain calls on open handles, with an entry that states its own size.
    unsafe {
        let threads = owned(CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0))?;
        let mut entry = THREADENTRY32 { dwSize: size_of::<THREADENTRY32>() as u32, ..Default::default() };
        succeeded(Thread32First(threads.as_raw_handle(), &mut entry))?;
        while entry.th32OwnerProcessID != process {
            succeeded(Thread32Next(threads.as_raw_handle(), &mut entry))?;
        }
        let thread = owned(OpenThread(THREAD_SUSPEND_RESUME, 0, entry.th32ThreadID))?;
        succeeded((ResumeThread(thread.as_raw_handle()) != u32::MAX).into())
    }
}

fn succeeded(result: i32) -> io::Result<()> {
    if result == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// For a handle that a call has just returned.
fn owned(handle: HANDLE) -> io::Result<OwnedHandle> {
    succeeded((!handle.is_null() && handle != INVALID_HANDLE_VALUE).into())?;
    // SAFETY: it is open, and has no other owner.
    Ok(unsafe { OwnedHandle::from_raw_handle(handle) })
}
