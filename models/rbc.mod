// A real business cycle model with labour, nonlinear and in levels.
//
// A period is a quarter. Utility is log(c) + psi*log(1 - l), and k is capital at the end of the period.

var
    y      $y$ (long_name='Output')
    c      $c$ (long_name='Consumption')
    invest $i$ (long_name='Investment')
    k      $k$ (long_name='Capital')
    l      $l$ (long_name='Hours')
    w      $w$ (long_name='Real wage')
    r      $r$ (long_name='Rental rate of capital')
    z      $z$ (long_name='Log productivity')
;

varexo e $\varepsilon$ (long_name='Productivity shock');

parameters
    alpha $\alpha$ (long_name='Capital share')
    beta  $\beta$  (long_name='Discount factor')
    delta $\delta$ (long_name='Depreciation rate')
    psi   $\psi$   (long_name='Weight of leisure')
    rho   $\rho$   (long_name='Persistence of productivity')
;

alpha = 0.33;
beta = 0.99;
delta = 0.025;
psi = 1.75;
rho = 0.95;

model;
    [name='Euler equation']
    1/c = beta/c(+1)*(1 + r(+1) - delta);
    [name='Labour supply']
    psi*c/(1 - l) = w;
    [name='Production']
    y = exp(z)*k(-1)^alpha*l^(1 - alpha);
    [name='Labour demand']
    w = (1 - alpha)*y/l;
    [name='Capital demand']
    r = alpha*y/k(-1);
    [name='Capital accumulation']
    k = (1 - delta)*k(-1) + invest;
    [name='Resource constraint']
    y = c + invest;
    [name='Productivity']
    z = rho*z(-1) + e;
end;

// dsgec derives the steady state from the equations. Dynare needs this guess.
@#ifndef DSGEC
initval;
    y = 1;
    c = 0.8;
    invest = 0.2;
    k = 10;
    l = 0.3;
    w = 2;
    r = 0.035;
end;
@#endif

shocks;
    var e; stderr 0.007;
end;

steady;
check;
stoch_simul(order=1, irf=40) y c invest l;
