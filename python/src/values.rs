//! Python's objects as Mantra's values, and back. Text is a name and a number is a number, so nothing is guessed.

use mantra::Value;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList, PyString, PyTuple, PyType};

/// Lists within lists are converted this deep. One that contains itself is deeper.
const NESTING: usize = 100;

static DECIMAL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
static TERM: PyOnceLock<Py<PyType>> = PyOnceLock::new();

/// The value of a cell, which has none if it is `None` or not a number.
pub fn cell(object: &Bound<PyAny>) -> PyResult<Option<Value>> {
    nested(object, 0)
}

/// The value of a parameter or an argument.
pub fn known(object: &Bound<PyAny>) -> PyResult<Value> {
    required(object, 0)
}

fn required(object: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    let unknown = || PyValueError::new_err(format!("{object} is ignorance, which only a cell of a row can be"));
    nested(object, depth)?.ok_or_else(unknown)
}

fn nested(object: &Bound<PyAny>, depth: usize) -> PyResult<Option<Value>> {
    let py = object.py();
    Ok(Some(if let Ok(text) = object.cast::<PyString>() {
        text.to_str()?.into()
    } else if object.is_none() {
        return Ok(None);
    } else if let Ok(flag) = object.cast::<PyBool>() {
        if flag.is_true() { "true" } else { "false" }.into()
    } else if object.is_instance_of::<PyInt>() {
        object.extract::<i64>().map_or_else(|_| Value::Number(object.to_string()), Value::from)
    } else if let Ok(number) = object.cast::<PyFloat>() {
        // The shortest digits that give this float back, so 0.1 is 0.1.
        return Ok((!number.value().is_nan()).then(|| Value::Number(number.value().to_string())));
    } else if depth > NESTING {
        return Err(PyValueError::new_err(format!("lists are nested more than {NESTING} deep")));
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        Value::list(&object.try_iter()?.map(|item| required(&item?, depth + 1)).collect::<PyResult<Vec<_>>>()?)
    } else if object.is_instance(TERM.import(py, "mantra.values", "Term")?)? {
        Value::Term(object.str()?.extract()?)
    } else if object.is_instance(DECIMAL.import(py, "decimal", "Decimal")?)? {
        let digits: String = object.call_method1("__format__", ("f",))?.extract()?;
        return Ok((digits != "NaN").then_some(Value::Number(digits)));
    } else {
        let plain = py.import("mantra.values")?.call_method1("plain", (object,))?;
        if plain.is(object) {
            return Err(PyTypeError::new_err(format!("a {} is not a value in Mantra", object.get_type().name()?)));
        }
        return nested(&plain, depth + 1);
    }))
}

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    object(py, value, 0)
}

fn object<'py>(py: Python<'py>, value: &Value, depth: usize) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Name(name) => Ok(PyString::new(py, name).into_any()),
        Value::Number(digits) => match digits.parse::<i128>() {
            Ok(whole) => Ok(whole.into_pyobject(py)?.into_any()),
            Err(_) => DECIMAL.import(py, "decimal", "Decimal")?.call1((digits,)),
        },
        _ => match value.items().filter(|_| depth < NESTING) {
            Some(items) => {
                let items = items.iter().map(|item| object(py, item, depth + 1)).collect::<PyResult<Vec<_>>>()?;
                Ok(PyList::new(py, items)?.into_any())
            }
            None => TERM.import(py, "mantra.values", "Term")?.call_method1("_printed_as", (value.to_string(),)),
        },
    }
}

/// The text of `name(arguments…)`.
#[pyfunction]
pub fn compound(name: &str, arguments: Vec<Bound<PyAny>>) -> PyResult<String> {
    Ok(Value::compound(name, &arguments.iter().map(known).collect::<PyResult<Vec<_>>>()?).to_string())
}

/// The name and the arguments of the term with this text, if it has them.
#[pyfunction]
pub fn parts(py: Python<'_>, text: String) -> PyResult<Option<(String, Vec<Bound<'_, PyAny>>)>> {
    let Some((name, arguments)) = Value::Term(text).parts() else { return Ok(None) };
    Ok(Some((name, arguments.iter().map(|argument| to_python(py, argument)).collect::<PyResult<_>>()?)))
}
